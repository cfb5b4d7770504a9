"""Draws that only a deep run meets, each of which needs a safeguard of the solver's."""

import random

import pytest

from properties import test_methods, test_scores
from properties.cases import label_of

DRAWS = {
    "products that rows hold near zero": (
        test_methods.test_joint_model,
        ["column:x0", "column:x2", "rhs"],
        "polyhedron",
        "bare-problems",
    ),
    "rounding in a set's bounds": (
        test_scores.test_watched_rows,
        ["column:x2"],
        "box&two-sided",
        "bare-both",
    ),
    "solutions that take turns": (
        test_scores.test_watched_rows,
        [["row:r0", "row:r1"]],
        "ellipsoid",
        "bare-problems",
    ),
}


@pytest.mark.parametrize(
    ("check", "ons", "set_kind", "hidden"), DRAWS.values(), ids=DRAWS, indirect=["hidden"]
)
def test_the_draw_is_solved(check, ons, set_kind, call):
    rng = random.Random(f"{check.__name__} milp-{label_of(ons)}-{set_kind}-seed9173")
    check("milp", ons, set_kind, rng, call)
