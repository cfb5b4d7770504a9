"""Knapsack instances as text: `count capacity`, then `utility weight` for each item."""

from __future__ import annotations

from pathlib import Path

from upframe.plugin import InputError, Table, read_text

_MOST_WORDS = 10_000_000  # that are split off one line; a solution has one for each item
_FIRST = "If the first line is an item, the line 'COUNT CAPACITY' is missing above it."


def read_instance(path: Path, encoding: str | None = None) -> tuple[Table, float]:
    """The items (utility, weight) and the capacity. A closing line with a solution is passed over."""
    name = path.name
    lines = enumerate(read_text(path, encoding).split("\n"), 1)
    rows = [
        (number, words)
        for number, line in lines
        if (words := line.partition("#")[0].split(maxsplit=_MOST_WORDS))
    ]
    if not rows:
        raise InputError(f"{name} is empty.")
    first, sizes = rows.pop(0)
    if len(sizes) == 1 and rows and len(rows[0][1]) == 1:
        sizes += rows.pop(0)[1]
    if len(sizes) != 2 or not (sizes[0].isdecimal() and len(sizes[0]) < 19):
        raise _unexpected(name, first, "the number of items and the capacity, as 'COUNT CAPACITY'", sizes)
    count = int(sizes[0])
    if len(rows) == count + 1 and len(rows[-1][1]) == count and set(rows[-1][1]) <= {"0", "1"}:
        rows.pop()
    for number, words in rows[:count]:
        if len(words) != 2:
            raise _unexpected(name, number, f"the utility and weight of one of {count} items", words)
    if len(rows) < count:
        raise InputError(
            f"{name}, line {first}: {count} items are declared, but the file has {len(rows)}. "
            f"Is it cut short? {_FIRST}"
        )
    if len(rows) > count:
        number, words = rows[count]
        error = _unexpected(name, number, f"only a solution of zeros and ones after the {count} items", words)
        raise InputError(f"{error} Line {first} gives that count. {_FIRST}") if len(words) == 2 else error

    # The capacity is read beside the items, so that they can show which decimal mark it has.
    columns = {
        "capacity": [sizes[1], *[""] * count],
        "utility": ["", *(words[0] for _, words in rows)],
        "weight": ["", *(words[1] for _, words in rows)],
    }
    written = Table.from_columns(columns, name, [first, *(number for number, _ in rows)])
    capacity = float(written.numbers("capacity", blank=0)[0])
    items = {column: written.numbers(column, blank=0)[1:] for column in ("utility", "weight")}
    return Table.from_columns(items, name, [number for number, _ in rows]), capacity


def _unexpected(name: str, line: int, expected: str, words: list[str]) -> InputError:
    return InputError(f"{name}, line {line}: expected {expected}, not {' '.join(words)[:60]!r}.")
