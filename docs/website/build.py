"""Run the lectures and build the website in site/. Any warning or broken link fails the build."""

import shutil
import sys
import tempfile
from html.parser import HTMLParser
from importlib import import_module
from pathlib import Path
from urllib.parse import unquote, urlsplit

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]


class Page(HTMLParser):
    """The anchors that a built page offers and the addresses it refers to."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self.anchors: set[str] = set()
        self.addresses: set[str] = set()
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.anchors.update(value for key, value in attrs if value and key in ("id", "name"))
        self.addresses.update(value for key, value in attrs if value and key in ("href", "src"))


def broken_links(site: Path) -> list[str]:
    """Follow every link within the site, including those in raw HTML, which Sphinx passes over."""
    pages = {path.resolve(): Page(path) for path in sorted(site.rglob("*.html"))}
    broken = []
    for path, page in pages.items():
        for address in sorted(page.addresses):
            url = urlsplit(address)
            if url.scheme or url.netloc:
                continue
            target = (path.parent / unquote(url.path)).resolve() if url.path else path
            found = target.is_file() and target.is_relative_to(site.resolve())
            if found and url.fragment and target in pages:
                found = unquote(url.fragment) in pages[target].anchors
            if not found:
                broken.append(f"{path.relative_to(site.resolve())}: broken link to {address}")
    return broken


def main(sphinx_options: list[str]) -> int:
    from sphinx.cmd.build import build_main

    # Otherwise the first lecture on a new computer warns that it is building the font cache.
    import_module("matplotlib.font_manager")
    with tempfile.TemporaryDirectory() as scratch:
        built = Path(scratch, "html")
        folders = [str(ROOT), str(built), "-c", str(HERE), "-d", str(Path(scratch, "doctrees"))]
        jobs = [] if sys.platform == "win32" else ["--jobs=auto"]
        failed = build_main([*folders, "--fail-on-warning", *jobs, *sphinx_options])
        if not failed:
            shutil.copy(built / "README.html", built / "index.html")
        problems = [] if failed else broken_links(built)
        if failed or problems:
            print(*problems, "The build failed, so site/ is unchanged.", sep="\n", file=sys.stderr)
            return 1
        (built / ".nojekyll").touch()  # GitHub Pages would drop the folders named _static.
        shutil.rmtree(ROOT / "site", ignore_errors=True)
        shutil.copytree(built, ROOT / "site", dirs_exist_ok=True)
    print(f"The website is ready: open {ROOT / 'site' / 'index.html'}")
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
