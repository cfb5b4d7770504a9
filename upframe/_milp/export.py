"""A model as the text of an LP or MPS file, with readable names."""

from __future__ import annotations

import itertools
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from upframe._base.types import Floats, Mask
from upframe._milp.expression import Expression, Sparse, widened
from upframe._milp.store import Store, listed

OBJECTIVE = "score"
COMPARISONS = {"L": "<=", "G": ">=", "E": "="}
TERMS_PER_LINE = 4  # which keeps a line within the 560 characters that some readers allow

# Names that an LP reader would take for a keyword or a number.
RESERVED = re.compile(
    r"(\d|e\d|inf|nan|(min|max)(imize|imum)?$|(st|s|subject|such|bounds?|bin|binary|binaries|gen|generals?|"
    r"int|integers?|semis?|sos|pwl|pwlobj|gencons|scenario|free|end|rhs|marker|name|rows|columns|ranges|endata|"
    r"objsense|score)$)",
    re.IGNORECASE,
)


@dataclass(frozen=True, eq=False)
class _Written:
    """What both formats hold. Each row has one side, or two equal ones, which every reader takes."""

    columns: list[str]
    cost: Floats
    constant: float
    bounds: list[tuple[float, float]]
    integer: Mask
    rows: list[str]
    matrix: Sparse
    kinds: list[str]  # L, G or E
    sides: Floats


def model_text(store: Store, objective: Expression, suffix: str, remarks: Sequence[str]) -> str:
    """Python writes the numbers, in full and in no locale. HiGHS would round them, and might use a comma."""
    mark, lines_of = ("\\", _lp_lines) if suffix == ".lp" else ("*", _mps_lines)
    lines = [*(f"{mark} {remark}" for remark in remarks), *lines_of(_written(store, objective))]
    return "\n".join(lines) + "\n"


def _written(store: Store, objective: Expression) -> _Written:
    body, lower, upper = store.stacked()
    lower, upper = lower - body.constant, upper - body.constant
    equal = lower == upper
    kept = {"E": equal, "G": np.isfinite(lower) & ~equal, "L": np.isfinite(upper) & ~equal}
    rows, kinds = np.nonzero(np.column_stack(list(kept.values())))
    letters = np.array(list(kept))[kinds]
    groups = zip(store.row_names, (row.body.size for row in store.rows), strict=True)
    names = [name for given, size in groups for name in listed(given, size)]
    matrix = widened(body.matrix, store.width)[rows]
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    return _Written(
        columns=_safe(name for given, size in store.column_names for name in listed(given, size)),
        cost=widened(objective.matrix, store.width).toarray()[0],
        constant=float(objective.constant[0]),
        bounds=list(zip(store.lower.tolist(), store.upper.tolist(), strict=True)),
        integer=store.integer,
        rows=_safe(names[row] for row in rows.tolist()),
        matrix=matrix,
        kinds=letters.tolist(),
        sides=np.where(letters == "L", upper[rows], lower[rows]),
    )


def _number(value: float) -> str:
    return repr(float(value) + 0.0).removesuffix(".0")


def _signed(value: float) -> str:
    return f"{'-' if value < 0 else '+'} {_number(abs(value))}"


def _entries(matrix: Sparse, row: int) -> Iterator[tuple[int, float]]:
    own = slice(matrix.indptr[row], matrix.indptr[row + 1])
    return zip(matrix.indices[own].tolist(), matrix.data[own].tolist(), strict=True)


def _lp_lines(model: _Written) -> Iterator[str]:
    def terms(entries: Iterable[tuple[int, float]]) -> list[str]:
        written = [f"{_signed(value)} {model.columns[column]}" for column, value in entries]
        return written or [f"0 {model.columns[0]}"]

    def statement(name: str, parts: list[str]) -> str:
        lines = (
            " ".join(parts[start : start + TERMS_PER_LINE]) for start in range(0, len(parts), TERMS_PER_LINE)
        )
        return f" {name}: " + "\n   ".join(lines)

    yield "Minimize"
    costs = terms((column, value) for column, value in enumerate(model.cost.tolist()) if value)
    yield statement(OBJECTIVE, [*costs, _signed(model.constant)] if model.constant else costs)
    yield "Subject To"
    for row, (name, kind, side) in enumerate(zip(model.rows, model.kinds, model.sides, strict=True)):
        yield f"{statement(name, terms(_entries(model.matrix, row)))} {COMPARISONS[kind]} {_number(side)}"
    yield "Bounds"
    for name, (lower, upper) in zip(model.columns, model.bounds, strict=True):
        yield f" {_number(lower)} <= {name} <= {'+' * (upper == np.inf)}{_number(upper)}"
    if model.integer.any():
        yield "Generals"
        yield from (f" {name}" for name in itertools.compress(model.columns, model.integer))
    yield "End"


def _mps_lines(model: _Written) -> Iterator[str]:
    yield from ("NAME upframe", "OBJSENSE", "    MIN", "ROWS", f" N  {OBJECTIVE}")
    yield from (f" {kind}  {name}" for kind, name in zip(model.kinds, model.rows, strict=True))
    yield "COLUMNS"
    by_column = model.matrix.T.tocsr()
    for is_integer, run in itertools.groupby(
        range(len(model.columns)), key=lambda column: model.integer[column]
    ):
        yield from ["    MARKER  'MARKER'  'INTORG'"] if is_integer else []
        for column in run:
            name = model.columns[column]
            yield f"    {name}  {OBJECTIVE}  {_number(model.cost[column])}"
            yield from (
                f"    {name}  {model.rows[row]}  {_number(v)}" for row, v in _entries(by_column, column)
            )
        yield from ["    MARKER  'MARKER'  'INTEND'"] if is_integer else []
    yield "RHS"
    sides = [(OBJECTIVE, -model.constant), *zip(model.rows, model.sides, strict=True)]
    yield from (f"    RHS  {name}  {_number(side)}" for name, side in sides if side)
    yield "BOUNDS"
    for name, (lower, upper) in zip(model.columns, model.bounds, strict=True):
        yield f" MI BOUND  {name}" if lower == -np.inf else f" LO BOUND  {name}  {_number(lower)}"
        yield f" PL BOUND  {name}" if upper == np.inf else f" UP BOUND  {name}  {_number(upper)}"
    yield "ENDATA"


def _safe(given: Iterable[str]) -> list[str]:
    """Distinct names of letters, digits and underscores, so that no name of the user's can act as syntax."""
    names: dict[str, None] = {}
    repeats: dict[str, int] = {}
    for name in given:
        plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
        stem = re.sub(r"\W+", "_", plain.replace("->", " to ")).strip("_")[:100] or "x"
        unique = stem = f"_{stem}" if RESERVED.match(stem) else stem
        while unique in names:
            repeats[stem] = repeats.get(stem, 1) + 1
            unique = f"{stem}_{repeats[stem]}"
        names[unique] = None
    return list(names)
