"""The LP format of CPLEX, and the forms of it that other tools write."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field

from upframe.plugin import InputError
from upframe_milp.files import lp_headings as headings
from upframe_milp.files.draft import DIRECTION, Draft, limit, shown
from upframe_milp.files.lp_headings import Heading
from upframe_milp.files.lp_words import (
    COMPARISONS,
    END,
    INFINITIES,
    NUMBER,
    SIGNS,
    Words,
    check_names,
    is_name,
    is_number,
)

GLPK_CONSTANT = re.compile(rf"^\\\* constant term = (-?{NUMBER.pattern}) \*\\$", re.MULTILINE)
MIRRORED = {"<=": ">=", ">=": "<=", "=": "="}


def read_lp(text: str, file: str) -> Draft:
    draft = Draft(file)
    words = Words(text, draft)
    if words.last.lower() != "end":
        raise InputError(f"{file} does not close with `End`. Is it cut short, or does text follow that word?")
    _Reader(words).read()
    if constant := GLPK_CONSTANT.search(text):
        draft.offset += float(constant[1])
    return draft


@dataclass
class _Sum:
    terms: list[tuple[int, float]] = field(default_factory=list)  # columns and their coefficients
    constant: float | None = None


class _Reader:
    def __init__(self, words: Words) -> None:
        self.words, self.draft = words, words.draft
        self.first_lines: dict[str, int] = {}  # of each variable
        self.cuts = 0

    def read(self) -> None:
        words, heading = self.words, self._objective()
        while heading.section != "end":
            words.take(heading.length)
            is_laziness = heading.section == "lazy" and is_number(words.peek()) and words.starts_line(1)
            if words.peek() == ":" or (is_laziness and not words.starts_line()):
                words.take()
            heading = self._section(heading)
        words.take()
        if words.peek() != END:
            raise words.unexpected("nothing")
        check_names(words, self.first_lines)
        self.draft.note_user_cuts(self.cuts)

    def _section(self, above: Heading) -> Heading:
        """Read up to the next heading."""
        words = self.words
        if above.section in ("integers", "binaries"):
            return self._list(above)
        while (heading := headings.before_statement(words)) is None:
            if above.section in ("rows", "lazy", "cuts"):
                self._row(is_cut=above.section == "cuts")
            elif above.section == "bounds":
                self._bound()
            else:
                raise self.draft.unsupported(above.section)
        return heading

    def _objective(self) -> Heading:
        words, draft, indent = self.words, self.draft, self.words.indent()
        if not DIRECTION.fullmatch(direction := words.take()):
            raise draft.mistake(f"expected Minimize or Maximize, but found {shown(direction)}.")
        draft.maximise = direction.lower().startswith("max")
        if words.peek().lower() == "multi-objectives" or words.peek(2).lower() == "objectives":
            raise draft.unsupported("several objectives")
        if words.peek() == ":":
            words.take()
        if words.peek(1) == ":" and not headings.before_objective(words, indent):
            words.take(2)
        if not headings.before_objective(words, indent):
            objective = self._sum()
            draft.offset = objective.constant or 0.0
            for column, value in objective.terms:
                draft.cost[column] = draft.cost.get(column, 0.0) + value
        if (heading := headings.spelt_here(words)) is None:
            raise words.unexpected("+, - or Subject To")
        return heading

    def _variable(self) -> int:
        if not is_name(self.words.peek()):
            raise self.words.unexpected("a variable's name")
        name = self.words.take()
        self.first_lines.setdefault(name, self.draft.line)
        return self.draft.column(name)

    def _sign(self) -> float:
        sign = 1.0
        while self.words.peek() in SIGNS:
            sign *= SIGNS[self.words.take()]
        return sign

    def _sum(self) -> _Sum:
        """One or more terms, each a number, a name, or a number and a name."""
        words, total = self.words, _Sum()
        while True:
            value, has_variable = self._sign(), True
            if is_number(words.peek()):
                value *= self.draft.coefficient(float(words.take()))
                if words.peek() == "*":
                    words.take()
                else:
                    is_label = words.peek(1) == ":"
                    has_variable = is_name(words.peek()) and not (is_label or headings.after_number(words))
            if has_variable:
                total.terms.append((self._variable(), value))
            else:
                total.constant = (total.constant or 0.0) + value
            if words.peek() in ("*", "^"):
                words.take()
                raise self.draft.mistake("a term must be linear, and have its number first, as in `2 x`.")
            if words.peek() not in SIGNS:
                return total

    def _limit(self) -> float:
        """A signed number, which may be infinite."""
        words, sign = self.words, self._sign()
        if not (is_number(words.peek()) or words.peek().lower() in INFINITIES):
            raise words.unexpected("a number", " Keep the variables on one side." * is_name(words.peek()))
        return sign * float(words.take())

    def _comparison(self, expected: str = "<=, >= or =") -> str:
        if self.words.peek() not in COMPARISONS:
            raise self.words.unexpected(expected)
        return COMPARISONS[self.words.take()]

    def _leading_limit(self) -> list[tuple[str, float]]:
        """The `2 <=` of `2 <= x`, if there is one, as the comparison and the limit of `x >= 2`."""
        words, signed = self.words, int(self.words.peek() in SIGNS)
        word = words.peek(signed)
        is_infinity = word.lower() in INFINITIES and (signed or word not in self.draft.columns)
        if not (is_number(word) or is_infinity) or words.peek(signed + 1) not in COMPARISONS:
            return []
        value = self._limit()
        return [(MIRRORED[self._comparison()], value)]

    def _ends(self, limits: list[tuple[str, float]]) -> tuple[float | None, float | None]:
        """The lower and the upper limit, where there is one."""
        if len(limits) == 2 and {comparison for comparison, _ in limits} != {"<=", ">="}:
            raise self.draft.mistake("two comparisons must point the same way, as in `2 <= x <= 5`.")
        lower = next((value for comparison, value in limits if comparison != "<="), None)
        upper = next((value for comparison, value in limits if comparison != ">="), None)
        return lower, upper

    def _row(self, *, is_cut: bool) -> None:
        words, draft = self.words, self.draft
        name = f"row {len(draft.rows) + 1}"
        if words.peek(1) == ":" and words.peek() != END:
            name = words.take()
            words.take()
        first_line, limits = draft.line, self._leading_limit()
        body = _Sum() if words.peek() in COMPARISONS and not limits else self._sum()
        if not limits or words.peek() in COMPARISONS:
            limits.append((self._comparison("+, -, <=, >= or ="), self._limit()))
        if not (words.starts_line() or words.peek(1) == ":" or headings.spelt_here(words)):
            raise words.unexpected(
                "the row to end", " Keep the variables on the left, and one number on the right."
            )
        if words.by_pulp and body.constant is not None:
            raise draft.mistake(
                "PuLP writes no number on its own here, so it may be a variable's name. Rename it."
            )
        lower, upper = self._ends(
            [(comparison, limit(value) - (body.constant or 0)) for comparison, value in limits]
        )
        if is_cut:
            self.cuts += 1
            return
        last_line, draft.line = draft.line, first_line
        row, draft.line = draft.add_row(name, at_least=upper is None), last_line
        draft.set_sides(row, -math.inf if lower is None else lower, math.inf if upper is None else upper)
        for column, value in body.terms:
            draft.add_term(row, column, value)

    def _bound(self) -> None:
        words, draft = self.words, self.draft
        limits, name = self._leading_limit(), words.peek()
        column = self._variable()
        if not limits and words.peek().lower() == "free":
            words.take()
            draft.set_bounds(column, -math.inf, math.inf)
            return
        if not limits or words.peek() in COMPARISONS:
            limits.append((self._comparison("<=, >=, = or free"), self._limit()))
        lower, upper = self._ends(limits)
        for side, earlier, end in (("lower", draft.lower, lower), ("upper", draft.upper, upper)):
            if end is not None and math.isfinite(earlier.get(column, math.inf)) and earlier[column] != end:
                draft.notes.append(
                    f"{draft.file}, line {draft.line}: this replaces a {side} bound of {shown(name)}."
                )
        draft.set_bounds(column, lower, upper)

    def _list(self, above: Heading) -> Heading:
        listed, is_first = self.draft.binary if above.section == "binaries" else self.draft.integer, True
        while (heading := headings.in_list(self.words, above, is_first)) is None:
            listed.add(self._variable())
            is_first = False
        return heading
