"""Write the tables of docs/combinations.md, by asking the bundled plugins about tiny made-up studies."""

from __future__ import annotations

import itertools
import json
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import linopy
from click.testing import CliRunner

import upframe
from upframe._cli.plugins import OPTIONAL_PARTS, plugins
from upframe._study.study import Study

PAGE = Path(__file__).parents[1] / "docs" / "combinations.md"
MARK = "<!-- scripts/combinations.py writes everything below this line. -->\n"
Vectors = dict[str, Sequence[float]]  # nominal values, by name
CONVEX = ("worst-case", "predictability")  # sums of supports, which cuts can always minimise
AVERAGES = ("mean", "cvar")  # these depend on where a set comes from, and not on its kind
WAITING = ("worst-case", "best-case", "regret")
YES, NO, LATE = "yes", "no", "no*"

# Two entries move against each other, so that no one value of a set is worst for every decision.
FACTORS = [[0.5, -0.25, 0], [0.25, 0.5, 0]]


def sets(vectors: Vectors) -> dict[str, dict[str, Any]]:
    def moved(shift: Sequence[float], nominal: float = 0) -> Any:
        own = {
            on: [nominal * v + s for v, s in zip(values, shift, strict=False)]
            for on, values in vectors.items()
        }
        return own if len(own) > 1 else next(iter(own.values()))

    factors = [moved(factor) for factor in FACTORS]
    budget = {"set": "budget", "deviation": moved([0.5, 0.75, 0]), "gamma": 1}
    interval = {"set": "interval", "relative": 0.2}
    return {
        "interval": interval,
        "box": {"factors": factors},
        "budget": budget,
        "scenarios": {"values": [moved(factor, nominal=1) for factor in FACTORS]},
        "polyhedron": {"factors": factors, "A": [[-1, 0], [0, -1], [1, 1]], "b": [1, 1, 1]},
        "ellipsoid": {"factors": factors},
        "intersection": {"of": [budget, interval]},
    }


def _model(integer: bool) -> linopy.Model:
    model = linopy.Model()
    a, b = (model.add_variables(0, 3, name=name, integer=integer) for name in "ab")
    model.add_constraints(2 * a + 3 * b >= 4, name="r")
    model.add_constraints(3 * a + 2 * b >= 5, name="s")
    model.add_objective(3 * a + 4 * b)
    return model


def problems() -> Iterator[tuple[str, dict[str, Any], Vectors, bool]]:
    """A label, the problem's keys, a block's vectors, and whether the decisions are integer."""
    arcs = [{"tail": "s", "head": "t", "cost": cost} for cost in (3, 3.25, 4)]
    yield "`spp`", {"name": "spp", "arcs": arcs, "source": "s", "target": "t"}, {"cost": (3, 3.25, 4)}, True
    items = [{"utility": utility, "weight": weight} for utility, weight in ((3, 2), (4, 3), (2, 2))]
    for on, nominal in {"utility": (3, 4, 2), "weight": (2, 3, 2), "capacity": (5,)}.items():
        yield "`knapsack`", {"name": "knapsack", "items": items, "capacity": 5}, {on: nominal}, True
    for integer, word in ((True, "integer"), (False, "continuous")):
        nodes = [{"id": "s", "supply": 6}, {"id": "t", "supply": -3}]
        flow = {
            "name": "flow",
            "arcs": [a | {"capacity": 2} for a in arcs],
            "nodes": nodes,
            "integer": integer,
        }
        for on, values in {"cost": (3, 3.25, 4), "supply": (6, -3), "capacity": (2, 2, 2)}.items():
            yield f"`flow`, {word}", flow, {on: values}, integer
        milp = {"name": "milp", "model": _model(integer)}
        for on, values in {"objective": (3, 4), "rhs": (4, 5), "row:r": (2, 3), "column:a": (2, 3)}.items():
            yield f"`milp`, {word}", milp, {on: values}, integer
        yield f"`milp`, {word}", milp, {"objective": (3, 4), "row:r": (2, 3)}, integer


def bundled() -> list[dict[str, Any]]:
    def ask(*name: str) -> list[dict[str, Any]]:
        listed = json.loads(CliRunner().invoke(plugins, [*name, "--json"], catch_exceptions=False).stdout)
        return [plugin for plugin in listed["plugins"] if plugin["package"] == "upframe"]

    return [ask(plugin["name"])[0] for plugin in ask()]


def verdict(study: Study, plugin: dict[str, Any], integer: bool) -> tuple[str, str]:
    """The cell of one combination, and the reason if it is refused."""
    name, measure = plugin["name"], plugin["kind"] == "preference"
    settings: dict[str, Any] = (
        {"prefer": name, "epsilon": "10%"} if measure else {"model": "bilevel", "optimal_set": name}
    )
    cell = NO
    try:
        upframe.check(study, **settings)
        # Only continuous decisions can meet a refusal while a small model is built.
        if measure and not integer and name not in CONVEX:
            cell = LATE
            result = upframe.solve(study, jobs=1, **settings)
            if result.status != "optimal":
                raise RuntimeError(f"{study} with {name} is {result.status}, and so shows nothing.")
    except upframe.UnsupportedError as refusal:
        return cell, str(refusal)
    return YES, ""


def waiting_rows(names: Sequence[str]) -> Iterator[list[str]]:
    """For `a` fixed now and `b` waiting: the criteria that each policy works out, for each set on each vector."""
    problem = {"name": "milp", "model": _model(integer=False)}
    bare = upframe.load({"problem": problem})
    moved = {"rhs": (4, 5), "objective": (3, 4), "column:a": (2, 3), "column:b": (3, 2)}
    for policy, on in itertools.product(("exact", "affine"), moved):
        cells = []
        for name in names:
            block = {**sets({on: moved[on]})[name], "set": name, "on": on}
            document = {"problem": problem, "uncertainty": [block], "recourse": [{"decisions": "b"}]}
            cells.append(criteria_of(Study(document, bare._context, bare._layout), policy))
        yield [*quoted([policy, on]), *cells]


def criteria_of(study: Study, policy: str) -> str:
    try:
        result = upframe.evaluate(study, decision={"a": 3}, policy=policy)
    except upframe.UnsupportedError:
        return NO
    return " ".join(name[0].upper() for name in WAITING if result.criteria[name] is not None)


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows))


def quoted(names: Iterable[str]) -> list[str]:
    return [f"`{name}`" for name in names]


def sections() -> Iterator[str]:
    known = bundled()
    names = [plugin["name"] for plugin in known if plugin["kind"] == "uncertainty"]
    rows, built = [], dict[str, Study]()
    for label, problem, vectors, integer in problems():
        # Building a linopy model takes longer than all the rest, so the studies of a problem share one.
        bare = built[label] = built.get(label) or upframe.load({"problem": problem})
        blocks = [{**sets(vectors)[name], "set": name, "on": list(vectors)} for name in names]
        studies = [
            Study({"problem": problem, "uncertainty": [b]}, bare._context, bare._layout) for b in blocks
        ]
        rows.append(([label, " with ".join(quoted(vectors))], studies, integer))
    always, limited = [], []
    for plugin in (plugin for plugin in known if plugin["kind"] in ("optimal-set", "preference")):
        if plugin["name"] in AVERAGES:
            continue
        found = [(head, [verdict(s, plugin, integer) for s in studies]) for head, studies, integer in rows]
        refused = [[*head, *(cell for cell, _ in cells)] for head, cells in found if any(r for _, r in cells)]
        if not refused:
            always.append(plugin["name"])
            continue
        reasons = dict.fromkeys(reason for _, cells in found for _, reason in cells if reason)
        limited += [
            f"## `{plugin['name']}`",
            "It works with every set on the problems and vectors that are not listed.",
            table(["problem", "`on`", *quoted(names)], refused),
            "The refusals read:",
            "\n".join(f"- {reason}" for reason in reasons),
        ]
    yield "## What always combines"
    yield f"Every set goes on every vector below, and {', '.join(quoted(always))} work with them all."
    yield (
        f"{' and '.join(quoted(AVERAGES))} work on all of them too, if each set on the objective is "
        "[fitted to observations](observations.md) or lists its scenarios."
    )
    covered: dict[str, list[str]] = {}
    for (label, on), _, _ in rows:
        covered.setdefault(label, []).append(on)
    yield table(["problem", "`on`"], ([label, ", ".join(ons)] for label, ons in covered.items()))
    yield from limited
    yield "## Decisions that wait"
    yield (
        "Here `a` is fixed now and `b` [waits](recourse.md), and both are continuous. A cell has the criteria that "
        "`evaluate` works out: W for `worst-case`, B for `best-case` and R for `regret`. Where one value of a set is "
        "worst for every decision, as with `interval` here, `exact` refuses less. "
        "`recourse_policies`, below, shows the plugins that take part."
    )
    yield table(["policy", "`on`", *quoted(names)], waiting_rows(names))
    yield "## Optional parts"
    yield "`upframe plugins NAME` prints the same for any installed plugin."
    for kind, parts in OPTIONAL_PARTS.items():
        own = [plugin for plugin in known if plugin["kind"] == kind]
        yield table(
            [kind, "meaning", *quoted(plugin["name"] for plugin in own)],
            ([f"`{part}`", text, *(YES * (part in p["can"]) for p in own)] for part, text in parts.items()),
        )


def page() -> str:
    return PAGE.read_text(encoding="utf-8").partition(MARK)[0] + MARK + "\n" + "\n\n".join(sections()) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
