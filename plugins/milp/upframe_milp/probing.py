"""Finding where an input stands in the model, from a few calls of the function.

Move every entry `i` by `step[i]`, and then by `share[i] * step[i]`, with no two shares alike. A coefficient that
depends on one entry alone changes `share[i]` times as much in the second call, which tells the entry. A third call
confirms it. For a coefficient of several entries the same is done on groups of entries, down to one at a time.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from upframe.plugin import Floats, Ints, Mask, Tolerance, counted, shortest, speedup
from upframe_milp.checking import confirming, far_ends, not_linear, staggered
from upframe_milp.coefficients import Coefficients, Slopes
from upframe_milp.function import MOST_CANCELLED, ModelFunction

PROBES = 3
GROUPS = (3, 7, 17, 37, 79, 163)  # primes, so that a sum along any dimension of the input is soon split up
ENTRIES_PER_GROUP = 16  # with fewer, groups would save little over one call for each entry
LONGEST_STRIDE = 50  # rows between two steps of one running total
STEPS_IN_COEFFICIENT = 8  # operations that may have rounded it


def slopes_of(function: ModelFunction, name: str, low: Floats, high: Floats) -> Slopes:
    """Where the entries that move between these ends stand. No call leaves the ends."""
    probes = _Probes(function, name, low, high)
    found = probes.few_calls() if len(probes.moving) > PROBES else None
    return probes.one_by_one() if found is None else found


class _Probes:
    def __init__(self, function: ModelFunction, name: str, low: Floats, high: Floats) -> None:
        self.function, self.name, self.nominal = function, name, function.inputs[name].values
        self.moving, self.far = np.flatnonzero(low < high), far_ends(self.nominal, low, high)
        # The check needs these points too, so for a lone input they cost no further call.
        self.targets = [self.far, staggered(self.nominal, low, high), confirming(low, high)]

    def _change(self, target: Floats, entries: Ints) -> Coefficients:
        values = self.nominal.copy()
        values[entries] = target[entries]
        return self.function.change({self.name: values})

    def one_by_one(self) -> Slopes:
        parts = []
        for entry in counted(self.moving.tolist(), f"Finding where each entry of {self.name} stands"):
            change = self._change(self.far, np.array([entry]))
            parts.append(self._slopes(change, np.full(len(change.keys), entry)))
        return Slopes.joined(parts)

    @speedup()
    def few_calls(self) -> Slopes | None:
        """The slopes without a call for each entry, or None if some coefficient depends on too many.

        Holds because the slopes must foretell all three calls, whose steps are unrelated.
        """
        changes = [self._change(target, self.moving) for target in self.targets]
        found = self._identified(self.moving, *changes[:2])
        if len(unexplained := self._unexplained(found, changes)):
            found = self._with_running_totals(found, unexplained, changes)
        if len(unexplained := self._unexplained(found, changes)):
            self._require_additive(changes)
        for groups in self._groupings():
            if not len(unexplained):
                break
            finer = Slopes.joined(
                [
                    self._identified(own, *(self._change(target, own) for target in self.targets[:2]))
                    for own in counted(
                        groups, f"Finding where {len(groups)} groups of entries of {self.name} stand"
                    )
                ]
            )
            settled = found.only(~np.isin(found.keys, unexplained))
            found = Slopes.joined([settled, finer.only(np.isin(finer.keys, unexplained))])
            unexplained = self._unexplained(found, changes)
        return None if len(unexplained) else found

    @speedup(otherwise=lambda probes, found, unexplained, changes: found)
    def _with_running_totals(self, found: Slopes, unexplained: Ints, changes: list[Coefficients]) -> Slopes:
        """Explain a coefficient as one some rows before it plus one more entry, as in the demand so far.

        Holds because the difference of the two must foretell all three calls, and so must the slopes that result.
        """
        lines, columns = self.function.numbering.places(changes[0].keys)
        keys = changes[0].keys[np.lexsort((lines, columns))]
        values = np.array([change.at(keys) for change in changes])
        earlier, added = self._predecessors(values, np.isin(keys, unexplained))
        if not len(totals := np.flatnonzero(earlier >= 0)):
            return found
        rises = self._slopes(
            Coefficients(keys[totals], values[0, totals] - values[0, earlier[totals]]), added[totals]
        )
        return Slopes.joined([found.only(~np.isin(found.keys, keys[totals])), rises]).accumulated(
            keys, earlier
        )

    def _predecessors(self, values: Floats, wanted: Mask) -> tuple[Ints, Ints]:
        """For each wanted column of changes, an earlier one that differs by one entry, or -1; and that entry."""
        earlier, added = np.full(len(wanted), -1), np.zeros(len(wanted), dtype=int)
        steps = np.array([target - self.nominal for target in self.targets])
        for stride in range(1, min(LONGEST_STRIDE + 1, len(wanted))):
            later = stride + np.flatnonzero((wanted & (earlier < 0))[stride:])
            later = later[values[0, later] != values[0, later - stride]]
            rises = values[:, later] - values[:, later - stride]
            entries = self._nearest(self.moving, rises[1] / rises[0])
            errors = np.abs(rises - steps[:, entries] * rises[0] / steps[0, entries])
            fits = (errors <= Tolerance.ACCURACY * np.abs(rises[0])).all(axis=0)
            earlier[later[fits]], added[later[fits]] = later[fits] - stride, entries[fits]
        return earlier, added

    def _groupings(self) -> Iterator[list[Ints]]:
        for count in (count for count in GROUPS if count * ENTRIES_PER_GROUP <= len(self.moving)):
            yield [self.moving[first::count] for first in range(count)]

    def _identified(self, entries: Ints, first: Coefficients, second: Coefficients) -> Slopes:
        """Each coefficient on the one of these entries whose share is nearest to the ratio of its two changes."""
        return self._slopes(first, self._nearest(entries, second.at(first.keys) / first.values))

    def _nearest(self, entries: Ints, ratios: Floats) -> Ints:
        shares = (self.targets[1] - self.nominal)[entries] / (self.far - self.nominal)[entries]
        order = np.argsort(shares)
        halfway = (shares[order][1:] + shares[order][:-1]) / 2
        return np.asarray(entries[order][np.searchsorted(halfway, ratios)])

    def _slopes(self, change: Coefficients, entries: Ints) -> Slopes:
        """The weights for a change that these entries cause at their far ends, without the rounding in it."""
        steps, sizes = (
            (self.far - self.nominal)[entries],
            self.function.sizes(change.keys) + np.abs(change.values),
        )
        rounding = STEPS_IN_COEFFICIENT * Tolerance.PRECISION * sizes
        weights = shortest(change.values / steps, rounding / np.abs(steps))
        return Slopes(change.keys, entries, weights).only(np.abs(change.values) > rounding)

    def _unexplained(self, found: Slopes, changes: list[Coefficients]) -> Ints:
        # Stricter than the final check, so that a small entry beside a huge one is looked for and not refused.
        misfits = (
            self.function.misfits(change, {self.name: found}, {self.name: target}, Tolerance.LINEAR_SYSTEM)
            for target, change in zip(self.targets, changes, strict=True)
        )
        return np.unique(np.concatenate(list(misfits)))

    def _require_additive(self, changes: list[Coefficients]) -> None:
        """Refuse an input that is not linear now, and not after a call for each of its entries.

        If it is linear, a blend of two steps gives the same blend of their changes.
        """
        blend = (
            self.nominal + 0.3 * (self.targets[0] - self.nominal) + 0.45 * (self.targets[1] - self.nominal)
        )
        change = self._change(blend, self.moving)
        expected = Coefficients(changes[0].keys, 0.3 * changes[0].values).plus(changes[1], 0.45)
        error = change.plus(expected, -1.0)
        moved = np.abs(changes[0].at(error.keys)) + np.abs(changes[1].at(error.keys))
        allowed = (
            Tolerance.ROUNDING * self.function.sizes(error.keys) + MOST_CANCELLED * Tolerance.ACCURACY * moved
        )
        if len(keys := error.keys[np.abs(error.values) > allowed]):
            raise not_linear(self.function, self.name, int(keys[0]))
