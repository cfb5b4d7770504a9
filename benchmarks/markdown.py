"""Markdown tables, and their marked places in a docs page."""

import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path


def table(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [headers, ["---"] * len(headers), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def seconds(value: float) -> str:
    decimals = 3 if value < 0.1 else 2 if value < 10 else 1
    return f"{value:.{decimals}f}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def rewrite(page: Path, blocks: Mapping[str, str]) -> None:
    """Put each block between its `<!-- begin NAME -->` and `<!-- end NAME -->`."""
    text = page.read_text(encoding="utf-8")
    for name, block in blocks.items():
        begin, end = f"<!-- begin {name} -->", f"<!-- end {name} -->"
        found = re.search(f"{re.escape(begin)}.*?{re.escape(end)}", text, re.DOTALL)
        if not found:
            raise ValueError(f"{page} has no '{begin}' followed by '{end}'.")
        text = f"{text[: found.start()]}{begin}\n\n{block}\n\n{end}{text[found.end() :]}"
    page.write_text(text, encoding="utf-8")
