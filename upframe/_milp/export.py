"""A model as the text of an LP or MPS file, with readable names."""

from __future__ import annotations

import re
import tempfile
import unicodedata
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from upframe._base.errors import SolverError
from upframe._base.tolerances import SMALLEST_COEFFICIENT
from upframe._milp.expression import Expression, widened
from upframe._milp.store import Names, Store, listed

# Names that an LP reader would take for a keyword or a number.
RESERVED = re.compile(
    r"(\d|e\d|inf|nan|(min|max)(imize|imum)?$|(st|s|subject|such|bounds?|bin|binary|binaries|gen|generals?|"
    r"integers?|semis?|sos|free|end|rhs|bound|marker|name|rows|columns|ranges|endata|objsense|score)$)",
    re.IGNORECASE,
)


def model_text(store: Store, objective: Expression, suffix: str, remarks: Sequence[str]) -> str:
    import highspy

    body, lower, upper = store.stacked()
    matrix = widened(body.matrix, store.width).copy()
    matrix.sum_duplicates()
    lp: Any = highspy.HighsLp()
    lp.num_col_, lp.num_row_, lp.offset_ = store.width, body.size, float(objective.constant[0])
    lp.col_cost_ = widened(objective.matrix, store.width).toarray()[0]
    lp.col_lower_, lp.col_upper_ = store.lower, store.upper
    lp.row_lower_, lp.row_upper_ = lower - body.constant, upper - body.constant
    lp.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = matrix.indptr, matrix.indices, matrix.data
    kinds = np.array([highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger])
    lp.integrality_ = list(kinds[store.integer.astype(int)]) if store.integer.any() else []
    lp.col_names_ = _safe(store.column_names)
    lp.row_names_ = _safe(zip(store.row_names, (row.body.size for row in store.rows), strict=True))
    highs: Any = highspy.Highs()
    for option, value in {
        "output_flag": False,
        "large_matrix_value": np.inf,
        "small_matrix_value": SMALLEST_COEFFICIENT,
    }.items():
        highs.setOptionValue(option, value)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"model{suffix}")
        if "kError" in (highs.passModel(lp).name, highs.writeModel(str(path)).name):
            raise SolverError("HiGHS could not write the model.")
        mark = "\\" if suffix == ".lp" else "*"
        return "".join(f"{mark} {remark}\n" for remark in remarks) + path.read_text()


def _safe(groups: Iterable[tuple[Names, int]]) -> list[str]:
    """Distinct names of letters, digits and underscores, so that no name of the user's can act as syntax."""
    names: dict[str, None] = {}
    repeats: dict[str, int] = {}
    for given, size in groups:
        for name in listed(given, size):
            plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
            stem = re.sub(r"\W+", "_", plain.replace("->", " to ")).strip("_")[:100] or "x"
            unique = stem = f"_{stem}" if RESERVED.match(stem) else stem
            while unique in names:
                repeats[stem] = repeats.get(stem, 1) + 1
                unique = f"{stem}_{repeats[stem]}"
            names[unique] = None
    return list(names)
