"""What is said about a result, in a form that the terminal, notebooks and the report all render."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace

TONES = {"better": "better", "narrower": "better", "worse": "worse", "wider": "worse", "same": "same"}
MOST_UNFOLDED, PREVIEW = 14, 6  # lines or rows
LONGEST_UNFOLDED = 400  # letters in a line


def tone(change: str) -> str:
    return TONES.get(change.rpartition(" ")[2], "")


@dataclass(frozen=True)
class Grid:
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    _: KW_ONLY
    words: Sequence[int] = (0,)  # the columns of text; the others hold numbers
    verdicts: Sequence[int] = ()  # the columns that end in a word of `TONES`

    def tone(self, column: int, cell: str) -> str:
        return tone(cell) if column in self.verdicts else ""


@dataclass(frozen=True)
class Section:
    """Lines, then a table, then small print. All of it is plain text."""

    title: str
    lines: Sequence[str] = ()
    grid: Grid | None = None
    footnotes: Sequence[str] = ()
    _: KW_ONLY
    warning: bool = False
    summary: str = ""  # set where a page may fold the section if it is long; it then stands first

    def __bool__(self) -> bool:
        return bool(self.lines or self.grid)

    @property
    def preview(self) -> Section | None:
        """The start of a section that a page should fold."""
        rows = self.grid.rows if self.grid else ()
        if not self.summary or not (is_long(self.lines) or len(rows) > MOST_UNFOLDED):
            return None
        grid = self.grid and replace(self.grid, rows=rows[:PREVIEW])
        return Section(self.title, [_ends(line) for line in self.lines[:PREVIEW]], grid)


def is_long(lines: Sequence[str]) -> bool:
    return len(lines) > MOST_UNFOLDED or any(len(line) > LONGEST_UNFOLDED for line in lines)


def _ends(line: str) -> str:
    """Both ends of a long line in whole words, since a route's last stops matter as much as its first."""
    if len(line) <= LONGEST_UNFOLDED // 2:
        return line
    return f"{line[:120].rsplit(' ', 1)[0]} … {line[-60:].split(' ', 1)[-1]}"
