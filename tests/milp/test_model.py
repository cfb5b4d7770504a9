"""The model's products, views and duals, against enumeration and scipy."""

import itertools

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import linprog

from upframe.plugin import Dual, Expression, Model, Region, UnsupportedError


@pytest.mark.parametrize("seed", range(5))
def test_products_of_integers_are_exact(seed):
    rng, model = np.random.default_rng(seed), Model()
    lower, upper = np.array([-2, 0, 1]), np.array([3, 1, 4])
    left, right = rng.integers(-3, 4, (2, 2, 3))
    x = model.variables(3, lower, upper, integer=True)
    least = model.minimise(model.multiply(x.map(left) + 1, x.map(right) - 2).sum())[0]
    points = itertools.product(*map(range, lower, upper + 1))
    assert least == pytest.approx(min((left @ point + 1) @ (right @ point - 2) for point in points))


def test_products_need_an_integer_and_bounds():
    model = Model()
    x, switch = model.variables(2), model.binaries()
    with pytest.raises(UnsupportedError, match="bounded"):
        model.multiply(switch, x)
    model.add(x.sum() <= 4)
    assert model.minimise(-model.multiply(switch, x).sum() + switch)[0] == pytest.approx(-3)
    with pytest.raises(UnsupportedError, match="nonconvex"):
        model.multiply(x[0], x[1])


def test_differs_excludes_each_point_once():
    model, found = Model(), []
    x = model.variables(2, np.array([-1, 0]), 1, integer=True)
    while (solution := model.minimise(x.sum())[1]) is not None:
        found.append(tuple(solution(x)))
        model.add(model.differs(x, solution(x)) >= 1)
    assert sorted(found) == list(itertools.product([-1, 0, 1], [0, 1]))


@pytest.mark.parametrize("outside", [(-1, 0), (8, 1), (9, 1), (3, 2)])
def test_a_point_outside_the_bounds_excludes_nothing(outside):
    model = Model()
    x = model.variables(2, 0, np.array([np.inf, 1]), integer=True)
    model.add(x.sum() <= 5)
    count = model.differs(x, np.array(outside, dtype=float))
    assert model.minimise(count)[0] >= 1


def test_a_tiny_cost_on_a_long_range_counts():
    model = Model()
    x, y = model.variables(50, 1, 2), model.variables(1, 0, 1e11)
    model.add(y - x.sum() <= 1e11)
    assert model.minimise(x.sum() - y * 1e-10)[0] == pytest.approx(40)


@pytest.mark.parametrize("chosen, least", [(1, 7), (0, 0)])
def test_a_view_vanishes_with_its_scale(chosen, least):
    model = Model()
    view = model.scaled(switch := model.binaries())
    x = view.variables(1, 2, 9)
    model.add(switch.equals(chosen))
    view.add(x >= 3)
    assert model.minimise(view.outside(x + 4))[0] == pytest.approx(least)


def test_a_row_with_no_variables_still_counts():
    model = Model()
    model.add(Expression.of(0.0) >= 1)
    assert model.minimise(model.variables().sum()) == (np.inf, None)


@pytest.mark.parametrize("seed", range(5))
def test_dual_reaches_the_minimum(seed):
    rng, model = np.random.default_rng(seed), Model()
    matrix = np.vstack([rng.normal(size=(2, 5)), np.eye(5), -np.eye(5)])
    rhs, costs = np.r_[0, 1, np.full(10, 6.0)], rng.normal(size=5)
    lower, upper = np.array([0, -np.inf, -np.inf, -1, 0.5]), np.array([np.inf, np.inf, 2, 3, 0.5])
    dual = Dual(model, Region(sp.csr_array(matrix), rhs, np.arange(12) == 0, lower, upper))
    primal = linprog(costs, matrix[1:], rhs[1:], matrix[:1], rhs[:1], np.c_[lower, upper])
    assert -model.minimise(-dual.minimum(Expression.of(costs)))[0] == pytest.approx(primal.fun)
