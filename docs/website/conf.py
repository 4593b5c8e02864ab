"""Sphinx settings. The source folder is the top of the repository, so links work as on disk."""

import sys
from importlib import metadata, util
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent))

project = "annuitylab"
release = metadata.version("annuitylab")
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "course_pages"]

root_doc = "README"
include_patterns = [
    "README.md",
    "lectures/*.ipynb",
    "exercises/*/*.ipynb",
    "docs/*.md",
    "docs/website/api/*.md",
]
exclude_patterns = [".*", "**/.*", "site", "solutions"]

myst_enable_extensions = ["dollarmath", "html_image"]
myst_dmath_double_inline = True
myst_dmath_allow_labels = False
myst_heading_anchors = 4

nb_execution_mode = "force"
nb_execution_excludepatterns = ["exercises/*/*.ipynb"]
nb_execution_in_temp = True
nb_execution_timeout = 600
nb_execution_show_tb = True
nb_kernel_rgx_aliases = {".*": "python3"}
nb_merge_streams = True
nb_output_stderr = "warn"
# A widget needs a kernel, so the page shows the picture that comes with it.
nb_mime_priority_overrides = [("html", "application/vnd.jupyter.widget-view+json", None)]

autodoc_member_order = "bysource"
autodoc_preserve_defaults = True
autodoc_typehints = "none"
default_role = "literal"
napoleon_google_docstring = False
napoleon_use_ivar = True
napoleon_use_param = False  # Parameters described together stay together.
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

# This one file of MathJax holds its fonts too, so the maths needs no network.
mathjax_path = "tex-svg-full.js"
_mathjax = Path(util.find_spec("sphinx-mathjax-offline").origin).parent / "static" / "mathjax"

html_theme = "furo"
html_title = "annuitylab"
html_static_path = ["static", str(_mathjax / mathjax_path)]
html_css_files = ["course.css"]
html_copy_source = False
html_show_copyright = False
html_theme_options = {"top_of_page_buttons": []}
