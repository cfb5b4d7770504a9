"""A decision in a few lines: entry by entry where it is short, and else a summary of each large variable."""

from __future__ import annotations

import numpy as np

from upframe._base.types import Floats
from upframe._core.labels import Labels
from upframe._core.program import Program

MOST_LINES = 20  # that a decision may take before its variables are summed up
MOST_ENTRIES = 8  # that such a variable may have and still be listed; also the most labels that get a total


def in_lines(program: Program, x: Floats) -> list[str]:
    is_short = np.count_nonzero(x[: len(program.ids)]) <= MOST_LINES
    if is_short or program._bare_ids or not program._variables:
        return [f"{name} = {value:.10g}" for name, value in program.decision(x).items()]
    lines = []
    for name, labels in program._variables.items():
        used = labels.entries[x[labels.entries] != 0].tolist()
        if len(used) <= MOST_ENTRIES:
            lines += [f"{program.ids[j]} = {x[j]:.10g}" for j in used]
        else:
            lines += _summary(name, labels, x[labels.entries])
    return lines


def _summary(name: str, labels: Labels, values: Floats) -> list[str]:
    lines = [
        f"{name}, by {' and '.join(labels.dims)}: {np.count_nonzero(values):,} of {len(values):,} are not 0, "
        f"from {values.min():.6g} to {values.max():.6g}, {values.sum():.6g} in all"
    ]
    for level, (distinct, codes) in labels.levels.items():
        if 1 < len(distinct) <= MOST_ENTRIES:
            sums = zip(distinct, np.bincount(codes, values, len(distinct)), strict=True)
            lines.append(
                f"  in all by {level}: " + ", ".join(f"{label} {total:.6g}" for label, total in sums)
            )
    return lines
