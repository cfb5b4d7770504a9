"""MPS and LP files, which HiGHS reads once they have passed the checks that it does not make."""

from __future__ import annotations

import re
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp

from upframe.plugin import Floats, InputError, Program, Tolerance, UnsupportedError, read_text

NUMBER = re.compile(r"[-+]?((\d+\.?\d*|\.\d+)([eEdD][-+]?\d+)?|inf(inity)?)", re.IGNORECASE)
INFINITE = 1e20  # in both formats
BOUNDS_WITH_VALUES = ("UP", "LO", "FX", "LI", "UI", "SC")
# HiGHS warns of these and reads on, with a model other than the one that was meant.
MISREADINGS = re.compile(r"ignored|not defined|duplicate|same name|repeated", re.IGNORECASE)
# HiGHS would take these for part of a name.
PASTED_SPACES = re.compile("[\u00a0\u2000-\u200a\u202f\u3000]")


def read_program(path: Path, encoding: str | None = None) -> Program:
    import highspy

    text = PASTED_SPACES.sub(" ", read_text(path, encoding))
    is_mps = re.search(r"^ROWS\s*$", text, re.MULTILINE | re.IGNORECASE) or ".mps" in path.name.lower()
    (_check_mps if is_mps else _check_lp)(text, path.name)
    highs: Any = highspy.Highs()
    for option, value in {
        "log_to_console": False,
        "large_matrix_value": np.inf,
        "small_matrix_value": Tolerance.ROUNDING,
        "infinite_cost": np.inf,
        "infinite_bound": np.inf,
    }.items():
        highs.setOptionValue(option, value)
    log: list[str] = []
    with tempfile.TemporaryDirectory() as folder:
        copy, logged = Path(folder, "model.mps" if is_mps else "model.lp"), Path(folder, "log")
        copy.write_text(_with_finite_sides(text, bool(is_mps)) + "\n", encoding="utf-8")
        highs.setOptionValue("log_file", str(logged))
        try:
            failed = highs.readModel(str(copy)).name == "kError"
        except (RuntimeError, ValueError, IndexError):
            failed = True
        highs.setOptionValue("log_file", "")
        log = logged.read_text(errors="replace").replace(str(copy), path.name).splitlines()
    complaints = [line.split(":", 1)[1].strip() for line in log if line.startswith(("ERROR:", "WARNING:"))]
    misread = [line for line in complaints if MISREADINGS.search(line)]
    if failed or misread:
        cause = "; ".join((misread or complaints)[:3]) or "HiGHS gives no cause"
        raise InputError(f"{path.name} is not a sound {'MPS' if is_mps else 'LP'} file: {cause}.")
    program = _program(highs, path.name)
    if not is_mps:
        _check_lp_names(program.ids, path.name)
    return program


def _with_finite_sides(text: str, is_mps: bool) -> str:
    """Infinite right-hand sides as huge ones, from which it can still be told whether a row is `<=` or `>=`."""
    if not is_mps:
        return re.sub(r"([<>=]\s*[-+]?\s*)inf(inity)?(?=\s|$)", r"\g<1>1e30", text, flags=re.IGNORECASE)
    return re.sub(
        r"^RHS\b.*?(?=^[^\s*])",
        lambda section: re.sub(r"(?<=[\s+-])inf(inity)?(?=\s)", "1e30", section[0], flags=re.IGNORECASE),
        text,
        flags=re.MULTILINE | re.DOTALL,
    )


def _limits(values: Sequence[float]) -> Floats:
    """Bounds or sides, of which the huge ones mean that there is none."""
    limits = np.array(values, dtype=float)
    return np.where(np.abs(limits) >= INFINITE, np.copysign(np.inf, limits), limits)


def _program(highs: Any, name: str) -> Program:
    lp = highs.getLp()
    kinds = [kind.name for kind in lp.integrality_] or ["kContinuous"] * lp.num_col_
    if highs.getHessianNumNz() or set(kinds) - {"kContinuous", "kInteger"}:
        raise UnsupportedError(
            f"{name} has a quadratic objective or semi-continuous variables. State it with linear terms "
            "and integers."
        )
    ids, rows = list(lp.col_names_), list(lp.row_names_)
    if len(set(ids)) != lp.num_col_ or len(set(rows)) != lp.num_row_:
        raise InputError(f"{name}: each row and each column needs a name of its own.")
    stored = lp.a_matrix_
    matrix = sp.csc_array(
        (stored.value_, stored.index_, stored.start_), shape=(lp.num_row_, lp.num_col_), dtype=float
    )
    program = Program(
        ids=ids,
        cost=np.array(lp.col_cost_, dtype=float),
        matrix=matrix.tocsr(),
        row_names=[re.sub(r"^HiGHS_R(\d+)$", lambda found: f"row {int(found[1]) + 1}", row) for row in rows],
        row_lower=_limits(lp.row_lower_),
        row_upper=_limits(lp.row_upper_),
        at_least=np.isinf(lp.row_upper_),
        lower=_limits(lp.col_lower_),
        upper=_limits(lp.col_upper_),
        integer=np.array(kinds) == "kInteger",
        maximise=lp.sense_.name == "kMaximize",
        offset=float(lp.offset_),
    )
    ends = np.r_[program.lower, -program.upper, program.row_lower, -program.row_upper]
    if not np.isfinite(np.r_[program.cost, matrix.data, program.offset]).all() or not (ends < np.inf).all():
        raise InputError(f"{name}: a coefficient or a bound is not a number that can be used.")
    return program


def _check_lp(text: str, name: str) -> None:
    bare = re.sub(r"\\.*", "", text).strip()
    if not re.match(r"(min|max)", bare, re.IGNORECASE):
        raise InputError(
            f"{name} is no MPS file, and does not begin with Minimize or Maximize as an LP file does."
        )
    if not re.search(r"\bend$", bare, re.IGNORECASE):
        raise InputError(f"{name} does not close with `End`. Is it cut short?")
    for number, line in enumerate(text.split("\n"), 1):
        if found := re.search(r"(?<![\w\[(,.])\d+,\d+", line.partition("\\")[0]):
            raise InputError(f"{name}, line {number}: {found[0]!r} is not a number. Use a decimal point.")


def _check_lp_names(ids: Sequence[str], name: str) -> None:
    """Names may hold brackets, commas and slashes, so `2 (x + y)`, `x, y` and `x/2` would make new variables."""
    known = set(ids)
    for id_ in ids:
        stem, _, divisor = id_.rpartition("/")
        if (
            id_.count("(") != id_.count(")")
            or (id_.endswith(",") and id_[:-1] in known)
            or (stem in known and NUMBER.fullmatch(divisor))
        ):
            raise InputError(
                f"{name}: {id_!r} would be read as a variable's name. Write each term as a number and a "
                "name, with no brackets or division, and part names by spaces."
            )


def _check_mps(text: str, name: str) -> None:
    """HiGHS takes a word where a number belongs for zero."""
    if not re.search(r"^ENDATA", text, re.MULTILINE | re.IGNORECASE):
        raise InputError(f"{name} does not close with ENDATA. Is it cut short?")
    section = ""
    for number, line in enumerate(text.split("\n"), 1):
        words = line.split()
        if not words or line.startswith("*") or "'MARKER'" in words:
            continue
        if not line[0].isspace() and len(words) <= 2:
            section = words[0].upper()
        elif section in ("COLUMNS", "RHS", "RANGES") or (
            section == "BOUNDS" and words[0] in BOUNDS_WITH_VALUES
        ):
            free = [words[-1], *([words[-3]] if len(words) >= 4 and section != "BOUNDS" else [])]
            fixed = [line[24:36].strip(), *filter(None, [line[49:61].strip()])]
            if not all(map(NUMBER.fullmatch, free)) and not all(map(NUMBER.fullmatch, fixed)):
                word = next(word for word in free if not NUMBER.fullmatch(word))
                raise InputError(
                    f"{name}, line {number}: expected a number in {section}, but found {word[:40]!r}."
                )
