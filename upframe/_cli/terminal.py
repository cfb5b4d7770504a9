"""A result on the terminal."""

from __future__ import annotations

from rich import box
from rich.console import Console
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from upframe._base.text import printable
from upframe._results.data.records import Answer, about
from upframe._results.text.overview import sections
from upframe._results.text.sections import Grid

TONES = {"better": "green", "worse": "red", "same": "", "": ""}
UNLIMITED = 100_000


def show(result: Answer) -> None:
    console = Console(markup=False, emoji=False, highlight=False)
    if title := about(result).title:
        _say(console, title, "bold underline")
    for place, section in enumerate(sections(result)):
        if place:
            console.print()
        _say(console, section.title, "bold yellow" if section.warning else "bold")
        for line in [section.summary] * bool(section.preview) + list(section.lines):
            _say(console, f"  {line}" if place else line)
        if section.grid:
            _tabulate(console, section.grid)
        for line in section.footnotes:
            _say(console, f"  {line}", "dim")


def _text(console: Console, text: str, style: str = "") -> Text:
    encodable = printable(text).encode(console.encoding, "backslashreplace").decode(console.encoding)
    return Text(encodable, style)


def _say(console: Console, line: str, style: str = "") -> None:
    # The terminal wraps long lines itself, so that a copied or piped one stays whole.
    console.print(_text(console, line, style), soft_wrap=True)


def _tabulate(console: Console, grid: Grid) -> None:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for column, name in enumerate(grid.header):
        wordy = column in grid.words
        table.add_column(_text(console, name), justify="left" if wordy else "right", no_wrap=not wordy)
    for row in grid.rows:
        table.add_row(*(_text(console, cell, TONES[grid.tone(i, cell)]) for i, cell in enumerate(row)))
    # Rich would cut cells to fit. A table that is too wide runs over instead.
    padded = Padding(table, (0, 0, 0, 2), expand=False)
    for line in console.render_lines(padded, console.options.update(width=UNLIMITED), pad=False):
        text = Text.assemble(*((part.text, part.style or "") for part in line))
        text.rstrip()
        console.print(text, soft_wrap=True)
