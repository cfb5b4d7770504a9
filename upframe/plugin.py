"""All that a plugin may import. See docs/plugins.md."""

from typing import TYPE_CHECKING

from upframe._base.lazy import lazy_exports

if TYPE_CHECKING:
    from upframe._base.control import checkpoint as checkpoint
    from upframe._base.control import counted as counted
    from upframe._base.errors import InputError as InputError
    from upframe._base.errors import UnsupportedError as UnsupportedError
    from upframe._base.errors import suggest as suggest
    from upframe._base.speedups import speedup as speedup
    from upframe._base.tolerances import Tolerance as Tolerance
    from upframe._base.types import Floats as Floats
    from upframe._base.types import Ints as Ints
    from upframe._base.types import Mask as Mask
    from upframe._core.block import Block as Block
    from upframe._core.block import Realisation as Realisation
    from upframe._core.fields import Fields as Fields
    from upframe._core.geometry import Geometry as Geometry
    from upframe._core.hindsight import Hindsight as Hindsight
    from upframe._core.hindsight import best_response as best_response
    from upframe._core.measure import Measure as Measure
    from upframe._core.measure import Outcome as Outcome
    from upframe._core.measure import WorstCase as WorstCase
    from upframe._core.node_names import name_nodes as name_nodes
    from upframe._core.optimal_set import Follower as Follower
    from upframe._core.optimal_set import OptimalSet as OptimalSet
    from upframe._core.plan import Plan as Plan
    from upframe._core.problem import Problem as Problem
    from upframe._core.program import Instance as Instance
    from upframe._core.program import Program as Program
    from upframe._core.regime import Regime as Regime
    from upframe._core.robustness import is_robust as is_robust
    from upframe._core.sparse_linopy import sparse_model as sparse_model
    from upframe._core.sparse_linopy import sum_by as sum_by
    from upframe._core.uncertainty_set import Polytope as Polytope
    from upframe._core.uncertainty_set import SetFields as SetFields
    from upframe._core.uncertainty_set import UncertaintySet as UncertaintySet
    from upframe._core.vector import Vector as Vector
    from upframe._hooks.specs import CONTRACT as CONTRACT
    from upframe._hooks.specs import Key as Key
    from upframe._hooks.specs import Plugin as Plugin
    from upframe._hooks.specs import hookimpl as hookimpl
    from upframe._milp.diving import Dive as Dive
    from upframe._milp.duality import Dual as Dual
    from upframe._milp.duality import Region as Region
    from upframe._milp.expression import Constraint as Constraint
    from upframe._milp.expression import Expression as Expression
    from upframe._milp.expression import Solution as Solution
    from upframe._milp.expression import Sparse as Sparse
    from upframe._milp.model import Model as Model
    from upframe._milp.sums import shortest as shortest
    from upframe._tables import Table as Table
    from upframe._tables import as_id as as_id
    from upframe._tables import read_table as read_table
    from upframe._tables import read_text as read_text

_HOMES = {
    "_base.control": "checkpoint counted",
    "_base.errors": "InputError UnsupportedError suggest",
    "_base.speedups": "speedup",
    "_base.tolerances": "Tolerance",
    "_base.types": "Floats Ints Mask",
    "_core.block": "Block Realisation",
    "_core.fields": "Fields",
    "_core.geometry": "Geometry",
    "_core.hindsight": "Hindsight best_response",
    "_core.measure": "Measure Outcome WorstCase",
    "_core.node_names": "name_nodes",
    "_core.optimal_set": "Follower OptimalSet",
    "_core.plan": "Plan",
    "_core.problem": "Problem",
    "_core.program": "Instance Program",
    "_core.vector": "Vector",
    "_core.regime": "Regime",
    "_core.robustness": "is_robust",
    "_core.sparse_linopy": "sparse_model sum_by",
    "_core.uncertainty_set": "Polytope SetFields UncertaintySet",
    "_hooks.specs": "CONTRACT Key Plugin hookimpl",
    "_milp.diving": "Dive",
    "_milp.duality": "Dual Region",
    "_milp.expression": "Constraint Expression Solution Sparse",
    "_milp.model": "Model",
    "_milp.sums": "shortest",
    "_tables": "Table as_id read_table read_text",
}

if not TYPE_CHECKING:
    __all__, __getattr__ = lazy_exports(__name__, _HOMES)


def __dir__() -> list[str]:
    return list(globals()["__all__"])
