"""Settings for the stock nbgrader commands and Formgrader, when run in the course folder."""

from annuitylab.grading import steps
from annuitylab.homework import release

c = get_config()  # noqa: F821

release.configure(c)
steps.configure(c)
