"""The MPS format, with its fields parted by spaces or in fixed columns."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Container

from upframe.plugin import InputError, suggest
from upframe_milp.files.draft import DIRECTION, Draft, MistakeError, shown

NUMBER = re.compile(r"[-+]?(([0-9]+\.?[0-9]*|\.[0-9]+)([eEdD][-+]?[0-9]+)?|inf(inity)?)", re.IGNORECASE)
PULP_DIRECTION = re.compile(r"^\*\s*SENSE\s*:\s*(min|max)", re.IGNORECASE | re.MULTILINE)
GLPK_HEADING = re.compile(r"^\* Non-zeros: +\d+\n\* Format: +(Free|Fixed) MPS$", re.MULTILINE)
KEPT_NUMBERS = 10_000
FIXED_FIELDS = [(1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61)]

ROW_SECTIONS = ("ROWS", "LAZYCONS", "USERCUTS")
ONE_VALUE_SECTIONS = ("OBJSENSE", "OBJSENS", "OBJNAME")
UNSUPPORTED = {
    **dict.fromkeys(("QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX", "CSECTION"), "quadratic terms"),
    **dict.fromkeys(("SOS", "SETS"), "special ordered sets"),
    **dict.fromkeys(("GENCONS", "PWLOBJ", "PWLNAM", "PWLCON"), "general or piecewise-linear constraints"),
    "INDICATORS": "indicator constraints",
}
SECTIONS = ("NAME", *ONE_VALUE_SECTIONS, *ROW_SECTIONS, "COLUMNS", "RHS", "RANGES", "BOUNDS", "ENDATA")

# The sides that each kind of bound sets, and to what. None stands for the value on its line.
BOUNDS: dict[str, dict[str, float | None]] = {
    "LO": {"lower": None},
    "LI": {"lower": None},
    "UP": {"upper": None},
    "UI": {"upper": None},
    "FX": {"lower": None, "upper": None},
    "FR": {"lower": -math.inf, "upper": math.inf},
    "MI": {"lower": -math.inf},
    "PL": {"upper": math.inf},
    "BV": {},
}


def read_mps(text: str, file: str) -> Draft:
    """Only names with spaces need the fixed columns. If neither way reads it, the one that got further is right."""
    if "\nENDATA\n" not in text and not re.search(r"^\s*ENDATA\b", text, re.MULTILINE | re.IGNORECASE):
        raise InputError(f"{file} does not close with ENDATA. Is it cut short?")
    mistakes = []
    for fields_of in (str.split, _fixed_fields):
        try:
            return _Reader(text, file, fields_of).read()
        except MistakeError as mistake:
            mistakes.append(mistake)
    raise InputError(str(max(mistakes, key=lambda mistake: mistake.line)))


def _fixed_fields(line: str) -> list[str]:
    fields = [field for start, end in FIXED_FIELDS if (field := line[start:end].strip())]
    keeps_to_columns = " ".join(fields).split() == line.split()
    return fields if keeps_to_columns else line.split()


class _Reader:
    def __init__(self, text: str, file: str, fields_of: Callable[[str], list[str]]) -> None:
        self.text, self.fields_of, self.draft = text, fields_of, Draft(file)
        self.objective: str | None = None
        self.objective_line = 0  # of OBJNAME
        self.kinds: dict[str, str] = {}  # of every row: N, L, G or E
        self.cuts, self.remarks = 0, list[str]()
        self.numbers: dict[str, float] = {}  # by spelling, since most of a model's numbers recur
        self.column_name, self.rows_of_column = "", set[str]()
        self.in_marker, self.marked = False, set[int]()
        self.bounded: set[int] = set()
        self.stated_bounds: dict[tuple[int, str], float] = {}
        # By section and row: the value, and its line.
        self.given: dict[str, dict[str, tuple[float, int]]] = {"RHS": {}, "RANGES": {}}

    def read(self) -> Draft:
        draft, section = self.draft, ""
        for draft.line, line in enumerate(self.text.split("\n"), 1):
            if line.startswith("*"):
                self.remarks.append(line)
                continue
            if not (words := line.split()):
                continue
            if section == "ENDATA":
                self._refuse_more_sections(words)
            elif _is_heading(line, words, section):
                section = words[0].upper()
                if section in ONE_VALUE_SECTIONS and words[1:]:
                    self._read_line(section, words[1:])
            else:
                self._read_line(section, self.fields_of(line))
        if section != "ENDATA":
            raise draft.mistake("expected ENDATA on a line of its own.")
        return self._finished()

    def _refuse_more_sections(self, words: list[str]) -> None:
        """Some files put a quadratic objective after a first ENDATA."""
        if what := UNSUPPORTED.get(words[0]):
            raise self.draft.unsupported(what)
        if len(words) == 1 and words[0] in SECTIONS and words[0] != "ENDATA":
            raise self.draft.mistake(f"the section {words[0]} comes after ENDATA. Keep one model in a file.")

    def _read_line(self, section: str, fields: list[str]) -> None:
        if section == "COLUMNS" and len(fields) > 1:
            self._column_entries(fields)
        elif section in UNSUPPORTED:
            raise self.draft.unsupported(UNSUPPORTED[section])
        elif section == "OBJNAME" and not self.objective_line:
            self._choose_objective(" ".join(fields))
        elif section.startswith("OBJSENS") and self.draft.maximise is None:
            self._direction(" ".join(fields))
        elif len(fields) == 1 or section in ("", "NAME", *ONE_VALUE_SECTIONS):
            raise self.draft.mistake(f"{shown(fields[0])} is no section.{suggest(fields[0], SECTIONS)}")
        elif section in ROW_SECTIONS:
            self._row(section, fields)
        elif section == "BOUNDS":
            self._bound(fields)
        else:
            self._sides(section, fields)

    def _direction(self, word: str) -> None:
        if not DIRECTION.fullmatch(word):
            raise self.draft.mistake(f"expected MAX or MIN in OBJSENSE, but found {shown(word)}.")
        self.draft.maximise = word.lower().startswith("max")

    def _choose_objective(self, name: str) -> None:
        if self.draft.columns:
            raise self.draft.mistake("OBJNAME must come before COLUMNS.")
        self.objective, self.objective_line = name, self.draft.line

    def _row(self, section: str, fields: list[str]) -> None:
        kind, name = fields[0].upper(), fields[1]
        if kind == "N" and len(fields) == 6 and all(map(NUMBER.fullmatch, fields[2:])):
            raise self.draft.unsupported("several objectives")
        if kind not in ("N", "L", "G", "E") or len(_without_remark(fields, 2)) != 2:
            raise self.draft.mistake(f"expected N, L, G or E and a row's name, but found {_quoted(fields)}.")
        if name in self.kinds:
            raise self.draft.mistake(
                f"an earlier row is also called {shown(name)}. Give each a name of its own."
            )
        self.kinds[name] = kind
        if kind == "N":
            self.objective = self.objective or name
        elif section == "USERCUTS":
            self.cuts += 1
        else:
            self.draft.add_row(name, at_least=kind == "G")

    def _column_entries(self, fields: list[str]) -> None:
        draft, name = self.draft, fields[0]
        if "'MARKER'" in fields[:2] or (fields[1] == "MARKER" and fields[1] not in self.kinds):
            self._marker(fields[-1].strip("'").upper())
            return
        if name != self.column_name:
            if name in draft.columns:
                raise draft.mistake(
                    f"the column {shown(name)} comes again after others. Keep its lines together, or give each "
                    "column a name of its own."
                )
            self.column_name, self.rows_of_column = name, set()
        column = draft.column(name)
        if self.in_marker:
            self.marked.add(column)
        for row, value in self._pairs(fields[1:], "COLUMNS"):
            if row in self.rows_of_column:
                raise draft.mistake(f"the column {shown(name)} has a second coefficient in {shown(row)}.")
            self.rows_of_column.add(row)
            if row == self.objective:
                draft.cost[column] = draft.coefficient(value)
            elif row in draft.rows:
                draft.add_term(draft.rows[row], column, draft.coefficient(value))

    def _marker(self, word: str) -> None:
        if word.startswith("SOS"):
            raise self.draft.unsupported(UNSUPPORTED["SOS"])
        if word not in ("INTORG", "INTEND"):
            raise self.draft.mistake(
                f"expected 'INTORG' or 'INTEND' after 'MARKER', but found {shown(word)}."
            )
        self.in_marker = word == "INTORG"

    def _pairs(self, fields: list[str], section: str) -> list[tuple[str, float]]:
        """Rows, each with its number."""
        pairs = []
        for start in range(0, len(fields), 2):
            if (row := fields[start]) not in self.kinds:
                if row.startswith("$"):  # a remark
                    break
                raise self.draft.mistake(f"ROWS has no row {shown(row)}.{suggest(row, self.kinds)}")
            if start + 1 == len(fields):
                raise self.draft.mistake(f"expected a number in {section}, after {shown(row)}.")
            pairs.append((row, self._number(fields[start + 1], section)))
        return pairs

    def _number(self, word: str, section: str) -> float:
        if (known := self.numbers.get(word)) is not None:
            return known
        if not NUMBER.fullmatch(word):
            hint = " Use a decimal point." if NUMBER.fullmatch(word.replace(",", ".")) else ""
            raise self.draft.mistake(f"expected a number in {section}, but found {shown(word)}.{hint}")
        number = float(word.lower().replace("d", "e"))
        if len(self.numbers) < KEPT_NUMBERS:
            self.numbers[word] = number
        return number

    def _sides(self, section: str, fields: list[str]) -> None:
        """The name of the set of sides comes first, if at all."""
        fields = _without_remark(fields, 2, self.kinds)
        has_set = len(fields) % 2 or fields[0] not in self.kinds
        for row, value in self._pairs(fields[1:] if has_set else fields, section):
            if self.given[section].setdefault(row, (value, self.draft.line))[0] != value:
                raise self.draft.mistake(f"the row {shown(row)} has a second value in {section}. Keep one.")

    def _bound(self, fields: list[str]) -> None:
        draft, kind = self.draft, fields[0].upper()
        if kind in ("SC", "SI"):
            raise draft.unsupported("semi-continuous variables")
        if kind not in BOUNDS:
            raise draft.mistake(f"{shown(fields[0])} is no kind of bound. Choose from {', '.join(BOUNDS)}.")
        name, value = self._bounded_column(
            _without_remark(fields, 3, draft.columns), None in BOUNDS[kind].values()
        )
        column = draft.column(name)
        ends = {side: value if end is None else end for side, end in BOUNDS[kind].items()}
        for side in (side for side, end in BOUNDS[kind].items() if end is None):
            if self.stated_bounds.setdefault((column, side), value) != value:
                raise draft.mistake(f"the column {shown(name)} has a second {side} bound. Keep one.")
        # A word such as MI or FR never undoes a number, whichever comes first.
        draft.set_bounds(
            column, **{side: self.stated_bounds.get((column, side), end) for side, end in ends.items()}
        )
        self.bounded.add(column)
        if kind in ("LI", "UI"):
            draft.integer.add(column)
        elif kind == "BV":
            draft.binary.add(column)

    def _bounded_column(self, fields: list[str], needs_value: bool) -> tuple[str, float]:
        """The name of the set of bounds may be left out, and a kind that needs no value may have one."""
        if len(fields) > 4 or len(fields) < 2 + needs_value:
            raise self.draft.mistake(
                f"expected a kind of bound, a column and its value, but found {_quoted(fields)}."
            )
        if needs_value:
            if len(fields) == 3 and fields[1] not in self.draft.columns and fields[2] in self.draft.columns:
                raise self.draft.mistake(f"expected a number in BOUNDS, after {shown(fields[2])}.")
            return fields[-2], self._number(fields[-1], "BOUNDS")
        if len(fields) == 4:
            return fields[2], self._number(fields[3], "BOUNDS")
        ends_in_value = (
            len(fields) == 3 and fields[2] not in self.draft.columns and NUMBER.fullmatch(fields[2])
        )
        return fields[1 if ends_in_value else -1], 0.0

    def _finished(self) -> Draft:
        draft = self.draft
        if self.objective_line and self.kinds.get(self.objective or "") != "N":
            draft.line, free = self.objective_line, [row for row, kind in self.kinds.items() if kind == "N"]
            raise draft.mistake(f"OBJNAME names no N row.{suggest(self.objective, free)}")
        for name, row in draft.rows.items():
            side, draft.line = self.given["RHS"].get(name, (0.0, 0))
            width, draft.line = self.given["RANGES"].get(name, (None, draft.line))
            if width is not None and math.isinf(side):
                raise draft.mistake(f"the row {shown(name)} has a range, but no finite right-hand side.")
            draft.set_sides(row, *_ends(self.kinds[name], side, width))
        side, draft.line = self.given["RHS"].get(self.objective or "", (0.0, 0))
        # GLPK writes the constant itself there, and the other tools its negative.
        remarks = "\n".join(self.remarks)
        draft.offset = draft.coefficient(side if GLPK_HEADING.search(remarks) else 0.0 - side)
        if draft.maximise is None and (remark := PULP_DIRECTION.search(remarks)):
            draft.maximise = remark[1].lower() == "max"
        draft.integer |= self.marked
        draft.binary |= self.marked - self.bounded  # the format's default for an integer with no bound
        draft.note_user_cuts(self.cuts)
        return draft


def _is_heading(line: str, words: list[str], section: str) -> bool:
    """A row or column may be called `name` or `rhs`, and its line need not be indented. But it has more words."""
    word = words[0].upper()
    if word not in SECTIONS and word not in UNSUPPORTED:
        return False
    if word == "NAME" or word in ONE_VALUE_SECTIONS:
        before_rows = section in ("", "NAME", *ONE_VALUE_SECTIONS)
        return before_rows or (word != "NAME" and len(words) <= 2 and not line[0].isspace())
    if len(words) == 2 and not line[0].isspace():
        return word == "LAZYCONS" or not NUMBER.fullmatch(words[1])
    return len(words) == 1 or (word == "CSECTION" and section != "COLUMNS" and not line[0].isspace())


def _ends(kind: str, side: float, width: float | None) -> tuple[float, float]:
    if kind == "E":
        return side + min(width or 0, 0), side + max(width or 0, 0)
    if kind == "L":
        return -math.inf if width is None else side - abs(width), side
    return side, math.inf if width is None else side + abs(width)


def _without_remark(fields: list[str], first: int, names: Container[str] = ()) -> list[str]:
    """From this field on, a word that begins with `$` and is no name starts a remark."""
    starts = (k for k in range(first, len(fields)) if fields[k].startswith("$") and fields[k] not in names)
    return fields[: next(starts, None)]


def _quoted(fields: list[str]) -> str:
    return shown(" ".join(fields))
