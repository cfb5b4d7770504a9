"""Exact products of variables, by McCormick's rows on 0/1 factors."""

from __future__ import annotations

import numpy as np

from upframe._base.errors import UnsupportedError
from upframe._base.tolerances import WHOLE
from upframe._base.types import Floats, Ints, Mask
from upframe._milp.expression import Expression, Sparse, columns, row_numbers, sparse
from upframe._milp.linear_model import LinearModel

MOST_PRODUCTS = 2_000_000


class Products:
    """The products and binary digits that one model has made, so that each is made once."""

    def __init__(self, model: LinearModel) -> None:
        self.model = model
        self.made: dict[tuple[int, int], int] = {}
        self.digits: dict[int, Expression] = {}

    def multiply(self, left: Expression, right: Expression) -> Expression:
        linear = left * right.constant + right * left.constant - left.constant * right.constant
        a, b = left.matrix.copy(), right.matrix.copy()
        a.eliminate_zeros()
        b.eliminate_zeros()
        first, second = _pairs_within_rows(a, b)
        if not len(first):
            return linear
        shape = left.size, len(first)
        weights = sparse(a.data[first] * b.data[second], row_numbers(a)[first], np.arange(len(first)), shape)
        return linear + self._pairs(a.indices[first], b.indices[second]).map(weights)

    def differs(self, expression: Expression, values: Floats) -> Expression:
        # Digits can spell only values within the bounds, and no solution has any other.
        low, high = self.model.range(expression, finite=True)
        if ((values < low - WHOLE) | (values > high + WHOLE)).any():
            return Expression.of(1.0)
        numbers = expression.matrix.indices
        wanted = (values - expression.constant)[row_numbers(expression.matrix)]
        binary = self._binary(numbers)
        flips = [columns(numbers[binary]) * (1 - 2 * wanted[binary]) + wanted[binary]]
        for number, value in zip(numbers[~binary].tolist(), wanted[~binary], strict=True):
            digits = self._in_digits(number)
            ones = (round(value - digits.constant[0]) // digits.matrix.data) % 2
            flips.append(columns(digits.matrix.indices) * (1 - 2 * ones) + ones)
        return Expression.stack(flips).sum()

    def _binary(self, numbers: Ints) -> Mask:
        store = self.model._store
        return store.whole[numbers] & (store.least[numbers] >= 0) & (store.most[numbers] <= 1)

    def _pairs(self, first: Ints, second: Ints) -> Expression:
        store = self.model._store
        self.model.range(columns(np.union1d(first, second)), finite=True)
        # The factor with the fewest whole values goes first.
        widths = np.where(
            store.whole, store.most - store.least + ~self._binary(np.arange(store.width)), np.inf
        )
        swap = (widths[second] < widths[first]) | ((widths[second] == widths[first]) & (second < first))
        first, second = np.where(swap, second, first), np.where(swap, first, second)
        if not store.whole[first].all():
            raise UnsupportedError(
                "This combination multiplies continuous decisions by continuously varying coefficients, "
                "which is a nonconvex problem with no exact linear model. Make those decisions integer, "
                "list the possible values of the coefficients, or prefer another criterion."
            )
        binary = self._binary(first)
        parts = [self._mccormick(first[binary], second[binary])]
        if not binary.all():
            distinct, which = np.unique(first[~binary], return_inverse=True)
            digits = Expression.stack([self._in_digits(number) for number in distinct.tolist()])
            parts.append(self.multiply(digits[which], columns(second[~binary])))
        stacked_order = np.argsort(~binary, kind="stable")
        return Expression.stack(parts)[np.argsort(stacked_order)]

    def _mccormick(self, switches: Ints, others: Ints) -> Expression:
        """For a 0/1 `switch` and `low <= other <= high`:

        switch * low <= product <= switch * high
        (1 - switch) * low <= other - product <= (1 - switch) * high
        """
        pairs = list(zip(switches.tolist(), others.tolist(), strict=True))
        new = [pair for pair in dict.fromkeys(pairs) if pair[0] != pair[1] and pair not in self.made]
        if new:
            model, store = self.model, self.model._store
            first, second = np.array(new).T
            low, high = store.least[second], store.most[second]
            product = model.variables(
                len(new), np.minimum(low, 0), np.maximum(high, 0), unit=store.unit[second], name="product"
            )
            store.whole[product.matrix.indices] = store.whole[second]
            switch, other = columns(first), columns(second)
            model.add(product <= switch * high, "product")
            model.add(product[low != 0] >= (switch * low)[low != 0], "product")
            model.add(other - product <= (1 - switch) * high, "product")
            model.add(other - product >= (1 - switch) * low, "product")
            self.made.update(zip(new, product.matrix.indices.tolist(), strict=True))
        return columns(np.array([self.made.get(pair, pair[0]) for pair in pairs], dtype=int))

    def _in_digits(self, number: int) -> Expression:
        """An integer variable as its lower bound plus binary digits."""
        if number not in self.digits:
            variable = columns(np.array([number]))
            low, high = (float(end[0]) for end in self.model.range(variable, finite=True))
            count = max(int(high - low), 1).bit_length()
            self.digits[number] = self.model.binaries(count, name="digit").dot(2.0 ** np.arange(count)) + low
            self.model.add(variable.equals(self.digits[number]), "digits")
        return self.digits[number]


def _pairs_within_rows(left: Sparse, right: Sparse) -> tuple[Ints, Ints]:
    """Each stored entry of `left` beside each one of `right` in the same row, as their two positions."""
    rows = row_numbers(left)
    partners = np.diff(right.indptr)[rows]
    if partners.sum() > MOST_PRODUCTS:
        raise UnsupportedError(
            f"An exact model of this combination needs {partners.sum():,} products of variables. "
            "Use a smaller epsilon, or a set with fewer factors."
        )
    first = np.repeat(np.arange(len(rows)), partners)
    place_among_partners = np.arange(len(first)) - np.repeat(np.cumsum(partners) - partners, partners)
    return first, right.indptr[rows[first]] + place_among_partners
