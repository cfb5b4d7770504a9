"""All that a plugin may import. See docs/plugins.md."""

from typing import TYPE_CHECKING

from upframe._lazy import lazy_exports

if TYPE_CHECKING:
    from upframe._algebra.duality import Dual as Dual
    from upframe._algebra.duality import Region as Region
    from upframe._algebra.expression import Constraint as Constraint
    from upframe._algebra.expression import Expression as Expression
    from upframe._algebra.expression import Solution as Solution
    from upframe._algebra.expression import Sparse as Sparse
    from upframe._algebra.model import Model as Model
    from upframe._contracts.hooks import CONTRACT as CONTRACT
    from upframe._contracts.hooks import Key as Key
    from upframe._contracts.hooks import Plugin as Plugin
    from upframe._contracts.hooks import hookimpl as hookimpl
    from upframe._contracts.measure import Measure as Measure
    from upframe._contracts.measure import Outcome as Outcome
    from upframe._contracts.measure import WorstCase as WorstCase
    from upframe._contracts.optimal_set import Follower as Follower
    from upframe._contracts.optimal_set import OptimalSet as OptimalSet
    from upframe._contracts.problem import Problem as Problem
    from upframe._contracts.program import Instance as Instance
    from upframe._contracts.program import Program as Program
    from upframe._contracts.program import Vector as Vector
    from upframe._contracts.uncertainty import Polytope as Polytope
    from upframe._contracts.uncertainty import UncertaintySet as UncertaintySet
    from upframe._control import checkpoint as checkpoint
    from upframe._errors import InputError as InputError
    from upframe._errors import UnsupportedError as UnsupportedError
    from upframe._errors import suggest as suggest
    from upframe._robust.block import Block as Block
    from upframe._robust.block import Realisation as Realisation
    from upframe._robust.check import is_robust as is_robust
    from upframe._robust.geometry import Geometry as Geometry
    from upframe._robust.hindsight import Hindsight as Hindsight
    from upframe._robust.hindsight import best_response as best_response
    from upframe._robust.plan import Plan as Plan
    from upframe._robust.regime import Regime as Regime
    from upframe._speedups import speedup as speedup
    from upframe._study.fields import Fields as Fields
    from upframe._study.set_fields import SetFields as SetFields
    from upframe._tables import Table as Table
    from upframe._tables import as_id as as_id
    from upframe._tables import read_table as read_table
    from upframe._tables import read_text as read_text
    from upframe._tolerances import Tolerance as Tolerance
    from upframe._types import Floats as Floats
    from upframe._types import Ints as Ints
    from upframe._types import Mask as Mask

_HOMES = {
    "_algebra.duality": "Dual Region",
    "_algebra.expression": "Constraint Expression Solution Sparse",
    "_algebra.model": "Model",
    "_contracts.hooks": "CONTRACT Key Plugin hookimpl",
    "_contracts.measure": "Measure Outcome WorstCase",
    "_contracts.optimal_set": "Follower OptimalSet",
    "_contracts.problem": "Problem",
    "_contracts.program": "Instance Program Vector",
    "_contracts.uncertainty": "Polytope UncertaintySet",
    "_control": "checkpoint",
    "_errors": "InputError UnsupportedError suggest",
    "_robust.block": "Block Realisation",
    "_robust.check": "is_robust",
    "_robust.geometry": "Geometry",
    "_robust.hindsight": "Hindsight best_response",
    "_robust.plan": "Plan",
    "_robust.regime": "Regime",
    "_speedups": "speedup",
    "_study.fields": "Fields",
    "_study.set_fields": "SetFields",
    "_tables": "Table as_id read_table read_text",
    "_tolerances": "Tolerance",
    "_types": "Floats Ints Mask",
}

if not TYPE_CHECKING:
    __all__, __getattr__ = lazy_exports(__name__, _HOMES)


def __dir__() -> list[str]:
    return list(globals()["__all__"])
