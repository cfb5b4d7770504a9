"""A user's own model: a file, a linopy model, or a function that builds one."""

from __future__ import annotations

import copy
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from upframe.plugin import Fields, InputError, Ints, Problem, Program, Vector, as_id, suggest
from upframe_milp.checking import Ranges, check
from upframe_milp.coefficients import Slopes
from upframe_milp.files import read_model_file
from upframe_milp.function import ModelFunction
from upframe_milp.placing import placed
from upframe_milp.probing import slopes_of

MOST_REMARKS = 5
SOURCES = ("file", "model", "build")
BETWEEN_NAMES = re.compile(r",(?![^\[(]*[\])])")  # a comma that is not within brackets


class Milp(Problem):
    @classmethod
    def read(cls, fields: Fields) -> Milp:
        if len(given := [key for key in SOURCES if key in fields]) != 1:
            raise fields.error(
                "give either `file`, a linopy `model`, or the function that would `build` one."
            )
        key = given[0]
        if key == "build" or callable(fields.get(key)):
            return BuiltMilp(_function(fields, key))
        if "inputs" in fields:
            raise fields.error("these are the arguments of a function, so they go with `build`.", "inputs")
        is_model = hasattr(fields.get(key), "add_variables")
        program = _from_linopy(fields, key) if is_model else _from_file(fields, key)
        program = replace(program, maximise=fields.flag("maximise", program.maximise))
        if not program.size:
            raise fields.error("the model has no variables.", key)
        idle = (program.cost == 0) & (abs(program.matrix).sum(axis=0) == 0)
        if names := [program.ids[column] for column in idle.nonzero()[0][:5].tolist()]:
            fields.note(f"In no row and not in the objective, so perhaps misspelt: {', '.join(names)}.")
        return cls(program)

    def __init__(self, program: Program) -> None:
        self.program = self._stated = program
        self.vectors = {"objective": program.objective_vector(), "rhs": program.rhs_vector(program.row_names)}

    def find_vector(self, name: str) -> Vector | None:
        program, (kind, _, own) = self._stated, name.partition(":")
        if kind == "matrix":
            vector = program.matrix_vector(_named_rows(program, own) if own else _inequalities(program))
            if not vector.ids:
                raise InputError(f"the model has no coefficient in {own or 'an inequality'}.")
            return vector
        if kind == "row":
            return program.row_vector(own)
        return program.column_vector(own) if kind == "column" else None


def _from_linopy(fields: Fields, key: str) -> Program:
    program = Program.from_linopy(fields.get(key))
    _refuse_repeats(program, fields, key)
    return program


def _refuse_repeats(program: Program, fields: Fields, key: str) -> None:
    """Studies and results know an entry only by its id, so two with the same one would be confused."""
    for what, names in (("variables", program.ids), ("constraints", program.row_names)):
        counts = Counter(map(as_id, names))
        if len(counts) < len(names):
            raise fields.error(
                f"two of the model's {what} are called {counts.most_common(1)[0][0]!r}, since their labels are "
                "repeated or are written alike. Give each a label of its own.",
                key,
            )


def _from_file(fields: Fields, key: str) -> Program:
    draft = read_model_file(fields.path(key), fields.encoding)
    for remark in draft.remarks()[:MOST_REMARKS]:
        fields.note(remark)
    if draft.maximise is None and "maximise" not in fields:
        fields.note(
            f"{draft.file} states no direction, so its objective is minimised. Set `maximise` to true or false "
            "(--maximise) to say which is meant."
        )
    return draft.program()


def _inequalities(program: Program) -> Ints:
    limited = np.isfinite(program.row_lower) | np.isfinite(program.row_upper)
    return np.flatnonzero(limited & (program.row_lower < program.row_upper))


def _named_rows(program: Program, text: str) -> Ints:
    names = [text] if len(program.find_rows(text)) else [name.strip() for name in BETWEEN_NAMES.split(text)]
    for name in (name for name in names if not len(program.find_rows(name))):
        raise InputError(f"the model has no row {name!r}.{suggest(name, program.row_names)}")
    return np.unique(np.concatenate([program.find_rows(name) for name in names]))


class BuiltMilp(Milp):
    """The model of a function. Each numeric argument is a vector, whose places are found once its sets are known."""

    def __init__(self, function: ModelFunction) -> None:
        super().__init__(function.nominal)
        self._function = function
        self._ranges: Ranges = {}
        self._slopes: Mapping[str, Slopes] = {}
        self._refusals = dict.fromkeys(
            function.others, "it does not consist of numbers in one array or table"
        )
        inputs = {}
        for name, own in function.inputs.items():
            try:
                if len(own.values):
                    inputs[name] = own.vector()
                else:
                    self._refusals[name] = "it has no finite value"
            except InputError as error:
                self._refusals[name] = str(error).rstrip(".")
        self.vectors = inputs | {name: vector for name, vector in self.vectors.items() if name not in inputs}

    def __getstate__(self) -> dict[str, Any]:
        # Workers in other processes need only the program, and the user's function may not pickle.
        return vars(self) | {"_function": None}

    def find_vector(self, name: str) -> Vector | None:
        if name in self._refusals:
            raise InputError(f"the input {name} cannot be uncertain: {self._refusals[name]}.")
        return super().find_vector(name)

    def for_ranges(self, ranges: Ranges) -> Problem:
        wider = {}
        for name, (low, high) in ranges.items():
            least, most = self._ranges.get(name, (self.vectors[name].values,) * 2)
            if (low < least).any() or (high > most).any():
                wider[name] = np.minimum(low, least), np.maximum(high, most)
        if not wider:
            return self
        every = {**self._ranges, **wider}
        slopes = {
            **self._slopes,
            **{name: slopes_of(self._function, name, *ends) for name, ends in wider.items()},
        }
        check(self._function, slopes, every)
        program, vectors = placed(self._function, slopes, every)
        covering = copy.copy(self)
        covering._function, covering._ranges, covering._slopes = self._function, every, slopes
        covering.program, covering.vectors = program, {**self.vectors, **vectors}
        return covering


def _function(fields: Fields, key: str) -> ModelFunction:
    build, inputs = fields.get(key), {} if "inputs" not in fields else fields.get("inputs")
    if not callable(build):
        raise fields.error(
            "expected a Python function that returns a linopy model. A study file never runs code, so give the "
            "study as a dict.",
            key,
        )
    if not isinstance(inputs, Mapping) or not all(isinstance(name, str) for name in inputs):
        raise fields.error("expected the function's arguments, as a mapping from their names.", "inputs")
    try:
        function = ModelFunction(build, inputs, fields.flag("maximise") if "maximise" in fields else None)
    except InputError as error:
        raise fields.error(str(error), key) from error.__cause__
    if not function.nominal.size:
        raise fields.error("the model has no variables.", key)
    _refuse_repeats(function.nominal, fields, key)
    for name, own in function.inputs.items():
        if own.fixed:
            fields.note(f"The input {name} has {own.fixed:,} NaN or infinite values, which no set moves.")
    return function
