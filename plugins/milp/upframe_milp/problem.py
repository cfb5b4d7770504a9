"""A user's own model, from a file or from linopy."""

from __future__ import annotations

from typing import Self

from upframe.plugin import Fields, Problem, Program, Vector
from upframe_milp.files import read_program


class Milp(Problem):
    @classmethod
    def read(cls, fields: Fields) -> Self:
        if ("file" in fields) == ("model" in fields):
            raise fields.error("give either `file` or a linopy `model`.")
        key = "file" if "file" in fields else "model"
        if hasattr(fields.get(key), "add_variables"):
            program = Program.from_linopy(fields.get(key))
        else:
            program = read_program(fields.path(key), fields.encoding)
        if not program.size:
            raise fields.error("the model has no variables.", key)
        idle = (program.cost == 0) & (abs(program.matrix).sum(axis=0) == 0)
        if names := [program.ids[column] for column in idle.nonzero()[0][:5].tolist()]:
            fields.note(f"In no row and not in the objective, so perhaps misspelt: {', '.join(names)}.")
        return cls(program)

    def __init__(self, program: Program) -> None:
        self.program = program
        self.vectors = {"objective": program.objective_vector(), "rhs": program.rhs_vector(program.row_names)}

    def find_vector(self, name: str) -> Vector | None:
        kind, _, own = name.partition(":")
        if kind == "row":
            return self.program.row_vector(own)
        return self.program.column_vector(own) if kind == "column" else None
