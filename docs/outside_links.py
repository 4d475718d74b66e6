"""MkDocs hooks that bring into the site whatever the pages link to outside this folder.

The links are written for a checkout, where they lead to the README, the notebooks and the source.
"""

from __future__ import annotations

import posixpath
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

_DOCS = Path(__file__).resolve().parent
_ROOT = _DOCS.parent
_PAGES = {_ROOT / "README.md": "index.md", _ROOT / "CHANGELOG.md": "CHANGELOG.md"}
_LINK = re.compile(r"(?<=\]\()(?!https?:)[^)#]+")
_SHOWN_AS_TEXT = ".py", ".toml", ".csv"


def on_files(files: Files, config: MkDocsConfig) -> Files:
    linked = {
        (page.parent / link).resolve()
        for page in [*_PAGES, *_DOCS.rglob("*.md")]
        for link in _LINK.findall(page.read_text("utf-8"))
    }
    for path in sorted(linked | _PAGES.keys()):
        if path.is_file() and not path.is_relative_to(_DOCS):
            files.append(File.generated(config, _in_the_site(path), abs_src_path=str(path)))
    return files


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    folder = Path(str(page.file.abs_src_path)).parent

    def moved(link: re.Match[str]) -> str:
        target = _in_the_site((folder / link[0]).resolve())
        return posixpath.relpath(target, posixpath.dirname(page.file.src_uri) or ".")

    return _LINK.sub(moved, markdown)


def _in_the_site(path: Path) -> str:
    if path in _PAGES:
        return _PAGES[path]
    if path.is_relative_to(_DOCS):
        return path.relative_to(_DOCS).as_posix()
    ending = ".txt" if path.suffix in _SHOWN_AS_TEXT else ""
    return f"files/{path.relative_to(_ROOT).as_posix()}{ending}"
