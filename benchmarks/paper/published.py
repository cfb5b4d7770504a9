"""The figures in the tables of Bomze and Gabl, arXiv:2011.14875."""

from typing import NamedTuple


class Line(NamedTuple):
    time: float
    trade_offs: int  # of 20 instances
    first_delta: float
    second_delta: float


WORST, BEST, SPREAD, REGRET = "worst-case", "best-case", "predictability", "regret"
INSTANCES = 20
TIGHT, CASES = 1678, 1680  # of the RLT bound

SWEEP_TIMES = {SPREAD: 53.69, BEST: 42.83, REGRET: 592.29}
BILEVEL = {
    "interval": {
        (SPREAD, BEST): Line(14.89, 19, 44.87, 42.95),
        (SPREAD, REGRET): Line(24.8, 15, 21.9, 23.91),
        (BEST, REGRET): Line(22.35, 9, 7.25, 19.73),
        (WORST, BEST): Line(14.0, 9, 4.12, 11.29),
        (WORST, REGRET): Line(20.88, 3, 2.46, 6.86),
        (WORST, SPREAD): Line(15.44, 12, 7.12, 15.78),
    },
    "box": {
        (SPREAD, BEST): Line(131.63, 20, 61.81, 16.81),
        (SPREAD, REGRET): Line(18.48, 9, 16.15, 30.38),
        (BEST, REGRET): Line(115.77, 9, 3.21, 20.35),
        (WORST, BEST): Line(91.82, 20, 14.38, 13.03),
        (WORST, REGRET): Line(13.68, 8, 1.64, 18.04),
        (WORST, SPREAD): Line(5.04, 5, 2.37, 9.39),
    },
    "knapsack": {
        (SPREAD, BEST): Line(25.88, 20, 23.41, 18.38),
        (SPREAD, REGRET): Line(6.82, 8, 7.11, 5.77),
        (BEST, REGRET): Line(5.34, 8, 4.22, 4.97),
        (WORST, BEST): Line(11.87, 19, 10.34, 11.11),
        (WORST, REGRET): Line(7.27, 12, 4.30, 8.45),
        (WORST, SPREAD): Line(21.56, 16, 7.73, 7.12),
    },
}
