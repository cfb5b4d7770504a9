"""MkDocs hooks that make a site of pages that are written to be read in the repository.

The README becomes the front page, files outside docs/ that a page links to are copied in, and the API reference
is filled from each module's `__all__`, which a reader of the source cannot see because the exports are lazy.
"""

from __future__ import annotations

import importlib
import posixpath
import re
from pathlib import Path

import griffe
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.plugins import get_plugin_logger
from mkdocs.structure.files import File, Files, InclusionLevel
from mkdocs.structure.pages import Page

ROOT = Path(__file__).resolve().parents[1]
# Code is matched first, so that what looks like a link in it is left alone.
LINK = re.compile(
    r'^```.*?^```$|`[^`\n]*`|(?:\]\(|<img src=")(?!\w+:)(?P<path>[^)"#\s]+)', re.MULTILINE | re.DOTALL
)
NAMES = re.compile(r"<!-- every name of ([\w.]+) -->")
log = get_plugin_logger("manual")


class FieldComments(griffe.Extension):
    """The comment after a field stands in for its docstring."""

    def on_attribute_instance(self, *, attr: griffe.Attribute, **_: object) -> None:
        if not attr.docstring and attr.lines and (comment := attr.lines[-1].partition("  # ")[2]):
            attr.docstring = griffe.Docstring(comment, parent=attr)


def target(source: Path, link: str) -> Path:
    """The file that a link leads to. A folder stands for its README."""
    path = (source.parent / link).resolve()
    return path / "README.md" if path.is_dir() else path


def address(path: Path) -> str:
    """Where a file of the repository stands in the site."""
    return path.relative_to(ROOT).as_posix().removeprefix("docs/").replace("README.md", "index.md")


def on_files(files: Files, config: MkDocsConfig) -> Files:
    waiting = [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]
    seen = set(waiting)
    while waiting:
        path = waiting.pop()
        if address(path) not in files.src_uris:
            level = InclusionLevel.UNDEFINED
            files.append(File.generated(config, address(path), abs_src_path=str(path), inclusion=level))
        if path.suffix == ".md":
            links = filter(None, LINK.findall(path.read_text(encoding="utf-8")))
            found = set(filter(Path.is_file, (target(path, link) for link in links))) - seen
            seen |= found
            waiting += found
    return files


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    def moved(match: re.Match[str]) -> str:
        if not match["path"]:
            return match[0]
        there = address(target(Path(page.file.abs_src_path), match["path"]))
        here = posixpath.dirname(page.file.src_uri) or "."
        return match[0].removesuffix(match["path"]) + posixpath.relpath(there, here)

    def listed(match: re.Match[str]) -> str:
        functions_first = sorted(importlib.import_module(match[1]).__all__, key=str.swapcase)
        return "\n\n".join(f"::: {match[1]}.{name}" for name in functions_first)

    return NAMES.sub(listed, LINK.sub(moved, markdown))


def on_post_build(config: MkDocsConfig) -> None:
    """Fail the strict build if the reference lacks a public name."""
    shown = set(re.findall(r'id="([\w.]+)"', Path(config.site_dir, "api.html").read_text(encoding="utf-8")))
    public = (ROOT / "tests" / "public_names.txt").read_text(encoding="utf-8")
    if missing := sorted(set(re.findall(r"^upframe[\w.]+", public, re.MULTILINE)) - shown):
        log.warning("The API reference lacks %s.", ", ".join(missing))
