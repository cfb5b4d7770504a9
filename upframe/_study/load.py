"""`upframe.load`."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from upframe._base.errors import InputError
from upframe._hooks.registry import Registry, installed
from upframe._study.context import Context
from upframe._study.section import shown
from upframe._study.shorthand import recourse_tables, study_from_keys
from upframe._study.study import WORDING, Study
from upframe._tables import read_document
from upframe._tables.text import within_memory

STUDY_SUFFIXES = (".toml", ".json", ".yaml", ".yml")


def load(
    source: str | os.PathLike[str] | Mapping[str, Any] | Any,
    /,
    *,
    plugins: Iterable[object] = (),
    **keys: Any,
) -> Study:
    """Read and check a study: a TOML, JSON or YAML file, or a dict of the same shape.

    With `problem=NAME`, `source` is instead that problem's table or file, and the other `keys` are those of
    the problem and of the set named by `uncertainty`, as on the command line. `plugins` adds `Plugin`
    objects, or objects with hooks, that are not installed. `recourse` names decisions that wait, in place of the
    study's own, and `title` and `unit` likewise replace the study's.
    """
    registry = installed().extended(plugins)
    path = Path(source) if isinstance(source, str | os.PathLike) else None
    with within_memory(path.name if path else "The study"):
        return _study(source, path, keys, registry)


def _study(source: Any, path: Path | None, keys: dict[str, Any], registry: Registry) -> Study:
    if "problem" in keys:
        if path and _is_study(path):
            raise InputError(f"{path} is a study file, which names its own problem. Leave out --problem.")
        context = Context(str(path or "study"), Path(), registry)
        wording = _take_wording(keys, registry)
        return Study(wording | study_from_keys(path or source, keys, context), context)
    waiting = keys.pop("recourse", None)
    given = _take_wording(keys, registry)
    given |= {} if waiting is None else {"recourse": recourse_tables(waiting)}
    if keys:
        raise InputError(
            f"{path or 'study'}: {', '.join(map(repr, keys))} would describe a study that has no file, "
            "which needs "
            "`problem` (--problem) too. With a study file, put such keys in the file."
        )
    if path is None:
        if not isinstance(source, Mapping):
            raise InputError(
                f"study: expected a path or a dict, but found {shown(source)}. A table needs `problem` too."
            )
        return Study({**source, **given}, Context("study", Path(), registry))
    if path.suffix.lower() not in STUDY_SUFFIXES and path.is_file():
        raise InputError(
            f"{path}: a study file ends in {', '.join(STUDY_SUFFIXES)}. For a table or a model, name its "
            "problem with --problem."
        )
    return Study({**read_document(path), **given}, Context(str(path), path.parent, registry, inputs=[path]))


def _take_wording(keys: dict[str, Any], registry: Registry) -> dict[str, Any]:
    """Move `title` and `unit` out of the keys, unless the problem or set that is named has such a key itself."""
    named = (e for e in registry.entries.values() if str(keys.get(e.kind)) == e.plugin.name)
    own = {key.name for entry in named for key in entry.plugin.keys}
    taken = {name: keys.pop(name) for name in WORDING if name in keys and name not in own}
    return {name: value for name, value in taken.items() if value is not None}


def _is_study(path: Path) -> bool:
    """A problem plugin may keep its own instances in the same syntaxes, so the suffix does not decide."""
    try:
        return path.suffix.lower() in STUDY_SUFFIXES and "problem" in read_document(path)
    except InputError:
        return False
