"""Vectors of affine expressions, as a sparse matrix and a constant."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import scipy.sparse as sp

from upframe._base.types import Floats, Ints, Mask

Sparse: TypeAlias = "sp.csr_array[Any, tuple[int, int]]"
"""A SciPy sparse matrix, stored by rows."""
Number: TypeAlias = "float | Floats"


def sparse(values: Floats, rows: Ints, columns: Ints, shape: tuple[int, int]) -> Sparse:
    """A matrix from its entries; repeated positions add up."""
    return sp.csr_array((values, (rows, columns)), shape=shape)


def widened(matrix: Sparse, width: int) -> Sparse:
    if matrix.shape[1] == width:
        return matrix
    return sp.csr_array((matrix.data, matrix.indices, matrix.indptr), shape=(matrix.shape[0], width))


def row_numbers(matrix: Sparse) -> Ints:
    """The row of each stored entry."""
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))


def totals(groups: Ints, values: Floats, size: int) -> Floats:
    return np.bincount(groups, values, minlength=size).astype(float, copy=False)


def first_row(matrix: Sparse) -> Floats:
    return totals(matrix.indices[: matrix.indptr[1]], matrix.data[: matrix.indptr[1]], matrix.shape[1])


def column_of(matrix: Sparse, column: int) -> Floats:
    at = np.flatnonzero(matrix.indices == column)
    rows = np.searchsorted(matrix.indptr, at, "right") - 1
    return totals(rows, matrix.data[at], matrix.shape[0])


def terms_at(matrix: Sparse, point: Floats) -> tuple[Ints, Ints, Floats]:
    """The row, the column and the value of each term of `matrix @ point`, for the columns that are not zero."""
    at = np.flatnonzero((point != 0).take(matrix.indices))
    columns = matrix.indices[at]
    return np.searchsorted(matrix.indptr, at, "right") - 1, columns, matrix.data[at] * point[columns]


def span(matrix: Sparse, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """The least and greatest value of each row of `matrix @ v`, for `lower <= v <= upper`."""
    kept = matrix.data != 0
    rows, columns, values = row_numbers(matrix)[kept], matrix.indices[kept], matrix.data[kept]
    ends = values * lower[columns], values * upper[columns]
    size = matrix.shape[0]
    return totals(rows, np.minimum(*ends), size), totals(rows, np.maximum(*ends), size)


@dataclass(frozen=True, eq=False)
class Expression:
    """A vector of affine functions of a model's variables. One of size 1 broadcasts.

    Add, subtract and scale it as a NumPy vector, with the expression on the left of any array.
    `<=`, `>=` and `equals` give constraints for `Model.add`.
    """

    matrix: Sparse
    constant: Floats

    __array_ufunc__ = None

    @staticmethod
    def of(value: Expression | Number) -> Expression:
        """`value` itself, or the expression that is constantly `value`."""
        if isinstance(value, Expression):
            return value
        constant = np.atleast_1d(np.asarray(value, dtype=float))
        return Expression(sp.csr_array((len(constant), 0)), constant)

    @staticmethod
    def stack(parts: Sequence[Expression | Number]) -> Expression:
        """The parts, end to end."""
        stacked = [Expression.of(part) for part in parts] or [Expression.of(np.zeros(0))]
        matrices = [part.matrix for part in stacked]
        counts = np.concatenate([[0], *(np.diff(matrix.indptr) for matrix in matrices)])
        data = np.concatenate([matrix.data for matrix in matrices])
        indices = np.concatenate([matrix.indices for matrix in matrices])
        shape = len(counts) - 1, max(matrix.shape[1] for matrix in matrices)
        matrix = sp.csr_array((data, indices, np.cumsum(counts)), shape=shape)
        return Expression(matrix, np.concatenate([part.constant for part in stacked]))

    @property
    def size(self) -> int:
        return len(self.constant)

    @property
    def nonzero(self) -> Mask:
        """Which entries are anything but the constant zero."""
        used = totals(row_numbers(self.matrix), np.abs(self.matrix.data), self.size)
        return np.asarray((used > 0) | (self.constant != 0))

    def variables(self) -> Expression:
        """The variables that occur in it."""
        return columns(np.unique(self.matrix.indices[self.matrix.data != 0]))

    def map(self, matrix: Sparse | Floats) -> Expression:
        """`matrix @ self`."""
        left = sp.csr_array(matrix)
        return Expression(left @ self.matrix, left @ self.constant)

    def dot(self, weights: Floats) -> Expression:
        """The weighted sum of the entries."""
        return self.map(np.asarray(weights, dtype=float)[None, :])

    def sum(self) -> Expression:
        """The sum of the entries."""
        return self.dot(np.ones(self.size))

    def scatter(self, groups: Ints, size: int) -> Expression:
        """A vector of `size` entries, to whose entry `groups[i]` entry `i` is added."""
        return self.map(sparse(np.ones(self.size), groups, np.arange(self.size), (size, self.size)))

    def _broadcast(self, size: int) -> Expression:
        if self.size == size:
            return self
        if self.size != 1:
            raise ValueError(f"an expression of size {self.size} does not fit one of size {size}")
        return self[np.zeros(size, dtype=int)]

    def __getitem__(self, index: int | slice | Ints | Mask) -> Expression:
        rows = np.atleast_1d(np.arange(self.size)[index])
        return Expression(self.matrix[rows], self.constant[rows])

    def __add__(self, other: Expression | Number) -> Expression:
        if not isinstance(other, Expression):
            constant = self.constant + other
            return Expression(self._broadcast(len(constant)).matrix, constant)
        size = other.size if self.size == 1 else self.size
        width = max(self.matrix.shape[1], other.matrix.shape[1])
        left, right = (widened(side._broadcast(size).matrix, width) for side in (self, other))
        return Expression(left + right, self.constant + other.constant)

    def __mul__(self, factor: Number) -> Expression:
        constant = self.constant * factor
        matrix = self._broadcast(len(constant)).matrix
        data = matrix.data * np.repeat(np.broadcast_to(factor, len(constant)), np.diff(matrix.indptr))
        return Expression(sp.csr_array((data, matrix.indices, matrix.indptr), shape=matrix.shape), constant)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Expression:
        return self * -1.0

    def __sub__(self, other: Expression | Number) -> Expression:
        return self + -other

    def __rsub__(self, other: Number) -> Expression:
        return -self + other

    def __le__(self, other: Expression | Number) -> Constraint:
        return Constraint(self - other, -np.inf, 0.0)

    def __ge__(self, other: Expression | Number) -> Constraint:
        return Constraint(self - other, 0.0, np.inf)

    def equals(self, other: Expression | Number) -> Constraint:
        """Rows that make each entry equal to that of `other`. Use it in place of `==`."""
        return Constraint(self - other, 0.0, 0.0)


@dataclass(frozen=True, eq=False)
class Constraint:
    """`lower <= body <= upper`, where each side is zero or infinite, so that it can be scaled."""

    body: Expression
    lower: float
    upper: float


def columns(numbers: Ints) -> Expression:
    """The expression whose entries are these columns of a model."""
    size, width = len(numbers), int(numbers.max(initial=-1)) + 1
    matrix = sp.csr_array((np.ones(size), numbers, np.arange(size + 1)), shape=(size, width))
    return Expression(matrix, np.zeros(size))


@dataclass(frozen=True, eq=False)
class Solution:
    """Values of a model's variables. Call it on an expression to get that expression's values."""

    values: Floats

    def __call__(self, expression: Expression) -> Floats:
        matrix = expression.matrix
        return np.asarray(matrix @ self.values[: matrix.shape[1]] + expression.constant)

    def number(self, expression: Expression) -> float:
        """The value of an expression of size 1."""
        return float(self(expression).item())

    def _magnitude(self, expression: Expression) -> Floats:
        """The size of the terms summed in each entry, against which rounding noise is judged."""
        matrix = expression.matrix
        terms = np.abs(matrix.data * self.values[matrix.indices])
        return totals(row_numbers(matrix), terms, expression.size) + np.abs(expression.constant)
