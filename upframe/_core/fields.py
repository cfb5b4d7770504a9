"""How a plugin reads its keys. The study supplies the reader."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from upframe._base.errors import InputError
from upframe._tables import Table


class Fields(ABC):
    """The keys that a study gives a plugin. Unknown and missing ones have been refused already."""

    @abstractmethod
    def __contains__(self, key: str) -> bool:
        """Whether the study gives the key."""

    @abstractmethod
    def get(self, key: str) -> Any:
        """A key's value as it was given, or None."""

    @abstractmethod
    def error(self, cause: str, key: str | None = None) -> InputError:
        """An error to raise, which says where in the study it is."""

    @abstractmethod
    def note(self, text: str) -> None:
        """Tell the user something that is no error. Results show it."""

    @abstractmethod
    def number(
        self, key: str, default: float | None = None, *, least: float = -math.inf, most: float = math.inf
    ) -> float:
        """A finite number within the limits. With no default, the key must be given."""

    @abstractmethod
    def text(self, key: str, default: str | None = None) -> str:
        """A name or an id. A number counts as its digits."""

    @abstractmethod
    def texts(self, key: str, default: Sequence[str] | None = None) -> list[str]:
        """One name or a list of them."""

    @abstractmethod
    def flag(self, key: str, default: bool = False) -> bool:
        """True or false."""

    @abstractmethod
    def path(self, key: str) -> Path:
        """A file's path, which is relative to the study."""

    @abstractmethod
    def table(self, key: str, *, source: object = None) -> Table:
        """A key's table, or `source` as if the key had given it. Its rows have ids."""

    @property
    @abstractmethod
    def encoding(self) -> str | None:
        """The encoding that the user has named for this section's files."""
