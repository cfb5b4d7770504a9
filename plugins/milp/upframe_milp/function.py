"""The user's function, and how its model differs from the nominal one at other values of the inputs."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from upframe.plugin import Floats, InputError, Ints, Program, Tolerance, UnsupportedError
from upframe_milp.coefficients import Coefficients, Numbering, Slopes
from upframe_milp.inputs import Input

Point: TypeAlias = Mapping[str, Floats]
"""The entries of some inputs. The others are nominal."""

MOST_CANCELLED = 1000  # times its change, up to which a coefficient's large terms widen what counts as linear
MOST_SHOWN = 3
KEPT_CHANGES = 8


class ModelFunction:
    def __init__(
        self, build: Callable[..., Any], arguments: Mapping[str, Any], maximise: bool | None
    ) -> None:
        self._build, self._maximise = build, maximise
        self.inputs = {
            name: Input(name, value) for name, value in arguments.items() if Input.is_numeric(value)
        }
        self.others = {name: value for name, value in arguments.items() if name not in self.inputs}
        self._recent: dict[tuple[tuple[str, bytes], ...], Coefficients] = {}
        self.nominal = self._program({}, None)
        self.numbering, self._coefficients = Numbering(self.nominal), Coefficients.of(self.nominal)
        self._line_sizes, self._column_sizes = (
            np.zeros(self.numbering.upper + 1),
            np.zeros(self.numbering.width),
        )
        lines, columns = self.numbering.places(self._coefficients.keys)
        np.maximum.at(self._line_sizes, lines, np.abs(self._coefficients.values))
        np.maximum.at(self._column_sizes, columns, np.abs(self._coefficients.values))

    def _program(self, point: Point, like: Program | None) -> Program:
        arguments = {name: own.at(point.get(name)) for name, own in self.inputs.items()}
        try:
            model = self._build(**arguments, **self.others)
        except Exception as error:
            raise InputError(
                f"the function raised {type(error).__name__}: {str(error).rstrip('.')}."
            ) from error
        if not hasattr(model, "add_variables"):
            raise InputError(
                f"the function must return a linopy model, but returned a {type(model).__name__}."
            )
        program = Program.from_linopy(model, like=like)
        return program if self._maximise is None else replace(program, maximise=self._maximise)

    def change(self, point: Point) -> Coefficients:
        """By how much each number differs from the nominal one. A model of another shape is refused."""
        # A corner that is checked is often one that was probed, and a call can take seconds.
        key = tuple((name, values.tobytes()) for name, values in point.items())
        if key not in self._recent:
            self._recent = dict([*self._recent.items(), (key, self._change(point))][-KEPT_CHANGES:])
        return self._recent[key]

    def _change(self, point: Point) -> Coefficients:
        try:
            program = self._program(point, self.nominal)
        except InputError as error:
            raise UnsupportedError(
                f"Where {self.describe(point)}, {error} It must give a model for all values between the nominal "
                "ones and those of the sets, also fractions. Narrow the set, or leave that input certain."
            ) from error.__cause__
        if difference := _other_shape(self.nominal, program):
            self.require_repeatable()
            if len(point) > 1:
                for name in point:  # one of them alone may be to blame
                    self.change({name: point[name]})
            raise UnsupportedError(
                f"{' and '.join(point)} change{'s' * (len(point) == 1)} the model's shape: where "
                f"{self.describe(point)}, {difference}. Build the same variables and rows for every value, with "
                "coefficients of zero where need be, or solve a study for each shape."
            )
        return Coefficients.of(program).plus(self._coefficients, -1.0)

    def require_repeatable(self) -> None:
        """Before an input is blamed, see that the function gives the nominal model again."""
        again = self._program({}, self.nominal)
        if not (difference := _other_shape(self.nominal, again)):
            change = Coefficients.of(again).plus(self._coefficients, -1.0)
            if not len(keys := self.misfits(change, {}, {})):
                return
            difference = f"{self.numbering.describe(int(keys[0]))} differs"
        raise UnsupportedError(
            f"The function gives another model when it is called again with the same inputs: {difference}. "
            "Seed its random numbers, and let it change nothing outside itself."
        )

    def sizes(self, keys: Ints) -> Floats:
        """The size against which each number's rounding is judged.

        A small number may be what is left of larger terms, as in `1 - (1 - x)`, so its neighbours count too.
        """
        lines, columns = self.numbering.places(keys)
        neighbours = np.minimum(self._line_sizes[lines], self._column_sizes[columns])
        return np.abs(self._coefficients.at(keys)) + np.minimum(neighbours, 1.0)

    def misfits(
        self,
        change: Coefficients,
        slopes: Mapping[str, Slopes],
        point: Point,
        accuracy: float = Tolerance.ACCURACY,
    ) -> Ints:
        """The keys whose `change` at a point is not what the slopes of its inputs foretell, to a share of it."""
        keys, terms, sizes = [change.keys], [-change.values], [np.zeros(len(change.keys))]
        for name, values in point.items():
            own, nominal = slopes[name], self.inputs[name].values
            keys.append(own.keys)
            terms.append(own.weights * (values - nominal)[own.entries])
            sizes.append(np.abs(own.weights * values[own.entries]))
        distinct, numbers = np.unique(np.concatenate(keys), return_inverse=True)
        every = np.concatenate(terms)
        error, moved, size = (
            np.bincount(numbers, own) for own in (every, np.abs(every), np.concatenate(sizes))
        )
        share = accuracy * moved
        allowed = Tolerance.ROUNDING * self.sizes(distinct) + share
        allowed += np.minimum(Tolerance.ROUNDING * size, MOST_CANCELLED * share)
        return np.asarray(distinct[np.abs(error) > allowed])

    def describe(self, point: Point) -> str:
        """The values of a point, in a few words."""
        parts = []
        for name, values in point.items():
            own = self.inputs[name]
            if len(moved := np.flatnonzero(values != own.values)) > MOST_SHOWN:
                parts.append(f"{len(moved):,} entries of {name} move within their ranges")
                continue
            ids = own.vector().ids
            parts += [
                f"{name if ids[i] == name else f'{name} of {ids[i]!r}'} is {values[i]:.6g}" for i in moved
            ]
        return " and ".join(parts)


def _other_shape(nominal: Program, other: Program) -> str | None:
    """The first way in which two programs differ other than in their finite numbers."""
    for what, before, after in (
        ("variable", nominal.ids, other.ids),
        ("row", nominal.row_names, other.row_names),
    ):
        if before is not after and before != after:
            for verb, these, those in (("is missing", before, set(after)), ("is new", after, set(before))):
                if name := next((name for name in these if name not in those), None):
                    return f"the {what} {name!r} {verb}"
            return f"the {what}s come in another order"
    if nominal.maximise != other.maximise:
        return "the objective has the other direction"
    for what, names, parts in (
        ("being integer, or having a bound", nominal.ids, ("integer", "lower", "upper")),
        ("its sign, or in having a limit", nominal.row_names, ("at_least", "row_lower", "row_upper")),
    ):
        for part in parts:
            first, second = (getattr(program, part) for program in (nominal, other))
            differs = (first != second) & (np.isinf(first) | np.isinf(second) | (first.dtype == bool))
            if differs.any():
                return f"{names[int(differs.argmax())]!r} differs in {what}"
    return None
