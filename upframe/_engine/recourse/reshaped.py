"""The problem of a regime whose columns a policy has changed."""

from __future__ import annotations

from typing import NoReturn

from upframe._core.fields import Fields
from upframe._core.problem import Problem
from upframe._core.program import Program


class Reshaped(Problem):
    """It has none of the stated problem's optional parts, since those take the stated columns for a whole plan."""

    def __init__(self, stated: Problem, program: Program) -> None:
        self.program, self.vectors = program, stated.vectors

    @classmethod
    def read(cls, fields: Fields) -> NoReturn:
        raise fields.error("this problem is made from another, and is not read.")
