"""The words of an LP file: numbers, names, signs and comparisons, each with its line."""

from __future__ import annotations

import re
from collections.abc import Container, Iterator

from upframe_milp.files.draft import Draft, shown

_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_SYMBOL = r"->|<=|>=|=<|=>|==|[-+<>=:*^\[\]]"
_LETTER = r"[^\s\-+<>=:*^\[\]]"
# Within its brackets a name may hold anything, as in `x[a-b]` or `x(08:00)`.
_INDEX = r"\[(?:[^\[\]]|\[[^\[\]]*+\])*+\]|\((?:[^\s()]|\([^\s()]*+\))*+\)"
WORD = re.compile(rf"{_NUMBER}|{_SYMBOL}|{_LETTER}(?:{_INDEX}|{_LETTER})*+")
NUMBER, SYMBOL = re.compile(_NUMBER), re.compile(_SYMBOL)
# A slash, a percent sign, and typeset signs for times, division, powers and fractions.
_OPERATORS = "/%\u00f7\u00b7\u00d7\u22c5\u2217\u2022\u00b2\u00b3\u00bc\u00bd\u00be\u2153\u2154"
FACTOR_BEFORE = re.compile(rf"[0-9.(){_OPERATORS}]*")
FACTOR_AFTER = re.compile(rf"\)*(?:[{_OPERATORS}]{FACTOR_BEFORE.pattern})?")
LONGEST_FACTOR = 30  # characters
TYPESET = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2264": "<=", "\u2265": ">="})

# These two tools part all words by spaces, and write names such as `a-b` or `2x` as they are.
GUROBI_HEADING = re.compile(r"^\\ LP format - for model browsing", re.MULTILINE)
PULP_HEADING = re.compile(r"\\\* \S* \*\\\n(Minimize|Maximize)\n\S+:( .*)?\n")

SIGNS = {"+": 1.0, "-": -1.0}
COMPARISONS = {"<=": "<=", "<": "<=", "=<": "<=", ">=": ">=", ">": ">=", "=>": ">=", "=": "=", "==": "="}
INFINITIES = ("inf", "infinity")
END = ""  # stands after the last word
LOOKAHEAD = 8


class Words:
    """A place in the file's words. Reading one moves the draft to its line."""

    def __init__(self, text: str, draft: Draft) -> None:
        self.draft, self.by_pulp = draft, bool(PULP_HEADING.match(text))
        self.by_spaces = self.by_pulp or bool(GUROBI_HEADING.search(text))
        self._words: list[str] = []
        self._lines: list[int] = []
        self._indents, self._at = [0], 0
        for number, line in enumerate(text.split("\n"), 1):
            bare = line.partition("\\")[0]
            words = list(_parted_by_spaces(bare)) if self.by_spaces else _parted_by_symbols(bare)
            self._words += words
            self._lines += [number] * len(words)
            self._indents.append(len(bare) - len(bare.lstrip()))
        self.last = self._words[-1] if self._words else END
        self._words += [END] * LOOKAHEAD
        self._lines += [0] * LOOKAHEAD

    def peek(self, ahead: int = 0) -> str:
        return self._words[self._at + ahead]

    def take(self, count: int = 1) -> str:
        """The last of so many words."""
        self._at += count
        self.draft.line = self._lines[self._at - 1] or self.draft.line
        return self._words[self._at - 1]

    def starts_line(self, ahead: int = 0) -> bool:
        return self._lines[self._at + ahead] != self._lines[self._at + ahead - 1]

    def indent(self, ahead: int = 0) -> int:
        return self._indents[self._lines[self._at + ahead]]

    def unexpected(self, expected: str, hint: str = "") -> Exception:
        """The error for the next word."""
        word, previous = self.peek(), self._words[self._at - 1]
        if word.startswith(",") and word[1:2].isdigit() and is_number(previous):
            return self.draft.mistake(f"{shown(previous + word)} is not a number. Use a decimal point.")
        if word in ("[", "^"):
            self.take()
            return self.draft.unsupported("quadratic terms")
        if word == "->":
            self.take()
            return self.draft.unsupported("indicator constraints")
        after = f" after {shown(previous)}"
        if self.starts_line():
            after += f" on line {self.draft.line}"
        self.take()
        found = "the file's end" if word == END else shown(word)
        return self.draft.mistake(f"expected {expected}{after}, but found {found}.{hint}")


def is_number(word: str) -> bool:
    return word[:1] in "0123456789." and NUMBER.fullmatch(word) is not None


def is_name(word: str) -> bool:
    return word[:1].isalpha() or not (
        word == END or word[0] == "," or is_number(word) or SYMBOL.fullmatch(word)
    )


def _parted_by_symbols(line: str) -> list[str]:
    return WORD.findall(line if line.isascii() else line.translate(TYPESET))


def _parted_by_spaces(line: str) -> Iterator[str]:
    for word in line.split():
        if len(word) > 1 and word.endswith(":"):
            yield from (word[:-1], ":")
        elif len(word) > 1 and word[0] in SIGNS and word != "->":
            yield from (word[0], word[1:])
        else:
            yield word


def _is_arithmetic(name: str, known: Container[str], by_tool: bool) -> bool:
    """Whether a word is a known variable with a factor, as in `(x)/2`, or what follows the first number of `1/2x`."""
    if not by_tool and name.startswith("/") and is_number(name[1:2]):
        return True
    rest = name if by_tool else FACTOR_BEFORE.sub("", name, count=1)
    ends = range(max(len(rest) - LONGEST_FACTOR, 1), len(rest) + 1)
    return any(
        rest[:end] != name and rest[:end] in known and FACTOR_AFTER.fullmatch(rest[end:]) for end in ends
    )


def check_names(words: Words, first_lines: dict[str, int]) -> None:
    """Names may hold brackets, commas and slashes, so `2 (x + y)`, `x, y` and `x/2` would make new variables."""
    draft, compound = words.draft, []
    for name, draft.line in first_lines.items():
        if name.isascii() and name.isidentifier():
            continue
        pieces = WORD.findall(name)
        named = [piece for piece in pieces if is_name(piece)]
        if (
            (name.count("(") != name.count(")") and not words.by_spaces)
            or (name.endswith((",", ";")) and name[:-1] in first_lines)
            or _is_arithmetic(name, first_lines, words.by_spaces)
            or (len(pieces) > 1 and named and all(piece in first_lines for piece in named))
        ):
            raise draft.mistake(
                f"{shown(name)} would be read as a variable's name. Write each term as a number and a name, with "
                "no brackets or division, and part them by spaces."
            )
        compound += [name] * (len(pieces) > 1)
    if compound:
        tool = "PuLP" if words.by_pulp else "Gurobi"
        draft.notes.append(
            f"{draft.file} was written by {tool}, so a word such as {shown(compound[0])} is one name."
        )
