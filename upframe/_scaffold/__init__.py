"""A new plugin package, from the templates beside this file."""

from __future__ import annotations

import importlib.util
import re
import shutil
from pathlib import Path

import jinja2

from upframe._base.errors import InputError
from upframe._hooks.registry import installed
from upframe._hooks.specs import HOOK_OF_KIND

LONGEST = 30  # keeps the generated lines within the formatter's width
RESERVED = ("auto", "activation-cost")
MODULE_OF_KIND = {
    "problem": "problem",
    "uncertainty": "uncertainty",
    "optimal-set": "optimal_set",
    "preference": "measure",
}


def write_package(kind: str, name: str, parent: Path) -> Path:
    """Write `parent/upframe-NAME`, whole or not at all."""
    package = "upframe_" + name.replace("-", "_")
    _check_name(name, package)
    files, folder = _render(kind, name, package), parent / f"upframe-{name}"
    try:
        folder.mkdir()
    except FileExistsError:
        raise InputError(f"{folder} exists already. Move it, or choose another name.") from None
    except OSError as error:
        raise InputError(f"{folder} cannot be written: {error.strerror}.") from None
    try:
        for path, text in files.items():
            (folder / path).parent.mkdir(exist_ok=True)
            (folder / path).write_text(text, encoding="utf-8")
    except OSError as error:
        shutil.rmtree(folder, ignore_errors=True)
        raise InputError(f"{folder} cannot be written: {error.strerror}.") from None
    return folder


def _check_name(name: str, package: str) -> None:
    if len(name) > LONGEST or not re.fullmatch(r"[a-z][a-z0-9]*([-_][a-z0-9]+)*", name):
        raise InputError(
            f"{name!r} cannot name a plugin. Use at most {LONGEST} lower-case letters, digits and single "
            "hyphens, starting with a letter, such as 'my-plugin'."
        )
    for entry in installed().entries.values():
        if entry.plugin.name == name:
            raise InputError(
                f"the name {name!r} is in use, by the {entry.kind} plugin of the package {entry.package}. "
                "Choose another."
            )
    if name in RESERVED:
        raise InputError(f"the name {name!r} is in use, by upframe's own settings. Choose another.")
    if importlib.util.find_spec(package):
        raise InputError(f"the name {name!r} is in use: a module {package} is installed. Choose another.")


def _render(kind: str, name: str, package: str) -> dict[str, str]:
    module = MODULE_OF_KIND[kind]
    templates = {
        "pyproject.toml": "pyproject.toml",
        "README.md": "README.md",
        "example.toml": "example.toml",
        f"{package}/__init__.py": f"{module}/hook.py",
        f"{package}/{module}.py": f"{module}/implementation.py",
        f"tests/test_{package}.py": f"{module}/test.py",
    }
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__name__),
        undefined=jinja2.StrictUndefined,
        keep_trailing_newline=True,
        trim_blocks=True,
    )
    values = {"kind": kind, "name": name, "package": package, "module": module, "hook": HOOK_OF_KIND[kind]}
    files = {path: environment.get_template(f"{t}.jinja").render(values) for path, t in templates.items()}
    return files | {f"{package}/py.typed": ""}
