"""Writing a file whole or not at all, and never over an input."""

from __future__ import annotations

import os
import secrets
from collections.abc import Iterable
from pathlib import Path

from upframe._base.errors import InputError


def check_destination(path: str | os.PathLike[str], inputs: Iterable[Path] = ()) -> Path:
    """Refuse a path that cannot be written, before any work is spent on it."""
    path = Path(path)
    try:
        if not path.parent.is_dir():
            raise InputError(f"{path}: the folder {path.parent} does not exist.")
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name a file.")
        if path.exists() and any(given.exists() and path.samefile(given) for given in inputs):
            raise InputError(f"{path} is an input of this study, and would be lost. Choose another name.")
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}.") from None
    return path


def write_whole(path: str | os.PathLike[str], content: bytes, inputs: Iterable[Path] = ()) -> None:
    named = check_destination(path, inputs)
    target = named.resolve()
    draft = target.with_name(f".upframe-{secrets.token_hex(6)}.tmp")
    try:
        if target.exists() and not target.is_file():
            named.write_bytes(content)  # a pipe or a device, which must not be replaced
            return
        draft.write_bytes(content)
        if target.exists():
            draft.chmod(target.stat().st_mode)
        draft.replace(target)
    except OSError as error:
        raise InputError(f"{named} cannot be written: {error.strerror}.") from None
    finally:
        if os.path.exists(draft):
            draft.unlink()
