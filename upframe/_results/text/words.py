"""Numbers, lists and plans in words."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from upframe._base.tolerances import TIE

if TYPE_CHECKING:
    from upframe._results.data.records import ResultData

# The measures' contract has the first two too, but importing it would load the solver.
WORST, COST, BEST = "worst-case", "activation-cost", "best-case"
MISSING = "n/a"
STATUSES = {"time_limit": "stopped at the time limit"}


def number(value: float | None, extra: int = 0) -> str:
    """Four significant digits or two decimals, whichever says more, and `extra` digits beyond."""
    if value is None:
        return MISSING
    if not 1e-4 <= abs(value) < 1e12:
        return f"{value + 0.0:.{4 + extra}g}"
    decimals = max(2, 3 - math.floor(math.log10(abs(value)))) + extra
    return f"{value:.{decimals}f}".rstrip("0").rstrip(".")


def numbers(values: Sequence[float | None]) -> list[str]:
    """The values, with digits enough to tell apart those that differ by more than rounding noise."""
    distinct = len({f"{value + 0.0:.10g}" for value in values if value is not None})
    for extra in range(8):
        texts = [number(value, extra) for value in values]
        if len(set(texts) - {MISSING}) >= distinct:
            break
    return texts


def percent(share: float) -> str:
    return f"{100 * share:.{2 if abs(share) < 0.01 else 3}g}%" if abs(share) < 1 else f"{100 * share:.0f}%"


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def listed(names: Iterable[str], most: int) -> str:
    names = list(names)
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def joined(parts: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))


def cut(lines: Sequence[str], most: int) -> list[str]:
    """At most so many lines, each ending on a whole word if it is very long."""
    kept, room = [], 60 * most
    for line in lines[:most]:
        end = line.find(" ", room)
        kept.append(line if end < 0 else f"{line[:end]} ...")
    return kept + ([f"... and {len(lines) - most} more"] if len(lines) > most else [])


def status(name: str) -> str:
    return STATUSES.get(name, name)


def difference(new: float | None, old: float | None) -> float | None:
    if new is None or old is None:
        return None
    return 0.0 if math.isclose(new, old, rel_tol=TIE) else new - old


def change(new: float | None, old: float | None, maximised: bool) -> str:
    """Such as `+2 (+5%) worse`."""
    step = difference(new, old)
    if not step:
        return MISSING if step is None else "same"
    sign = "+" if step > 0 else "-"
    share = f" ({sign}{percent(abs(step / old))})" if old and old > 0 else ""
    return f"{sign}{number(abs(step))}{share} {'better' if (step > 0) == maximised else 'worse'}"


def choice(result: ResultData, investing: bool, most: int = 3) -> str:
    """The regime of a plan, or what it buys."""
    if result.regime is None:
        return "no plan"
    return listed(result.options, most) or ("nothing" if investing else result.regime)


def setting(value: object) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key} = {setting(item)}" for key, item in value.items())
    if isinstance(value, list):
        return f"[{', '.join(map(setting, value))}]"
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def same_plan(first: ResultData, second: ResultData) -> bool:
    return all(
        getattr(first, part) == getattr(second, part) for part in ("regime", "options", "decision", "rule")
    )


def has_plan(result: ResultData) -> bool:
    return result.regime is not None and (bool(result.description) or result.criteria.get(WORST) is not None)


def criteria_of(results: Iterable[ResultData]) -> list[str]:
    """The criteria that any of the results has a value for."""
    known = (name for result in results for name, value in result.criteria.items() if value is not None)
    return list(dict.fromkeys(known))
