"""Every tolerance of upframe, under one policy. docs/precision.md states it for users.

1. Each is a share of the terms that the plan itself uses, so that units, idle bounds and unpaid penalties
   change no answer.
2. Only what can be inexact gets room: whole numbers none, other data their rounding, and a solver's
   continuous values its accuracy. Terms that cancel, such as big-Ms, widen nothing.
3. A bound counts as a proof only if the solver could tell differences of `PROOF` at the plan's scale.
   Otherwise the model is rescaled and solved again, and failing that the solve is an error.
"""

# Arithmetic
PRECISION = 2.0**-52  # the error of one operation on doubles
LARGEST_EXACT = 2.0**53  # whole numbers up to here add up with no error
RESIDUE = 1e-13  # what is left of terms that should cancel, as in 0.1 + 0.2 - 0.3
ROUNDING = 1e-12  # between two ways of working out the same number
LINEAR_SYSTEM = 1e-11  # in a point that was found by solving equations

# Solutions of a model
VIOLATION = 1e-10  # a row on demand is added only if it is broken by more
ACCURACY = 1e-9  # asked of a solver's values, and of a set's geometry
CONTINUOUS = 1e-8  # granted to continuous decisions, in their rows and in ties
MARGIN = 1e-7  # added to a bound that is derived from rows, so that it cuts off no plan
WHOLE = 1e-6  # a solver's value counts as a whole number within this

# Answers
TIE = 1e-9  # the default of the setting `tolerance`
GAP = 1e-7  # the default of the setting `gap`
EXACT_GAP = 1e-10  # for a best worst case from which a limit is derived
PROOF = 1e-6  # the most by which a score that is called optimal can exceed the true one, beside `gap`
DISTINCT = 1e-7  # two points of a frontier differ by more, in each criterion
CONTINUOUS_DISTINCT = 1e-6
NEAR_ZERO = 1e-4  # a criterion below this share of the plan's terms is resolved as if it were that large

# The size of fitted sets under `risk`
LEAST_SIZE = 1e-4  # as a share of the size that spans the observations
SIZE_MARGIN = 1e-10  # added, so that the observation that decides the size lies within the promise
SIZE_REACHED = 1e-6  # the search ends once the plan needs the size that it was found for
SIZE_STEP = 1e-2  # or once a size that fails is this close to one that holds

# HiGHS, in a model whose rows and columns have been scaled to about 1
SOLVER_NOISE = 2e-7  # how far its default tolerances can move a bound
SMALLEST_COEFFICIENT = 1e-12  # the least that it can be told to keep
SOLVER_OPTIONS = {"small_matrix_value": SMALLEST_COEFFICIENT, "mip_abs_gap": 1e-9}
TIGHT_OPTIONS = {
    "mip_feasibility_tolerance": 1e-9,
    "primal_feasibility_tolerance": 1e-10,
    "dual_feasibility_tolerance": 1e-9,
}
RETRIED_FEASIBILITY = (1e-9, 1e-6)  # tried in turn on an LP that it leaves unsettled
TIGHT_RETRIED_FEASIBILITY = (1e-9, 1e-8)


class Tolerance:
    """Those that plugins need. Each is a share of the numbers compared."""

    PRECISION = PRECISION
    ROUNDING = ROUNDING
    LINEAR_SYSTEM = LINEAR_SYSTEM
    VIOLATION = VIOLATION
    ACCURACY = ACCURACY
