"""The commands about plugins: listing them, and starting a new one."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import click

from upframe._base.errors import in_lines, suggest
from upframe._base.text import printable
from upframe._cli import solving
from upframe._cli.flags import StudyCommand
from upframe._hooks.registry import Entry, _base, installed
from upframe._hooks.specs import HOOK_OF_KIND

OPTIONAL_PARTS = {
    "problem": {
        "describe": "says a decision in its own words",
        "find_vector": "has further vectors, found by name",
        "for_ranges": "finds out where its vectors stand, for the values that they take",
        "cuts": "adds rows on demand",
        "screen": "refuses regimes under which it has no meaning",
        "integral": "has an LP relaxation with integer optima",
        "upper_bounds_implied": "needs no upper bounds in that relaxation",
        "solve": "solves certain coefficients directly, with no model",
        "within": "lists the decisions within a cost",
        "through": "rules out variables that cannot be within a cost",
        "repair": "mends a decision that needs rows on demand",
        "explain": "explains why no decision is feasible",
        "draw": "draws a decision",
        "draw_beside": "draws a second decision beside it",
    },
    "uncertainty": {
        "points": "is a finite list",
        "fitted": "states itself outright, so that a fit can be saved",
        "central_value": "names its centre",
        "independent": "moves each entry on its own",
        "bounds": "bounds each entry directly",
        "tight_bounds": "attains those bounds",
        "vertices": "lists its vertices",
        "polytope": "has explicit inequalities",
        "counterpart": "has its own model of the worst case",
        "stacked_counterparts": "models the worst cases of many rows at once",
        "projected_on": "gives the set of some of its entries",
        "attained": "has its own model of the best case",
        "point": "has its own model of one of its values",
        "vertex": "picks a vertex by 0/1 variables",
        "largest_few": "reduces a worst case to a few nominal problems",
        "rescaled": "solves investments in their own variables",
    },
    "optimal-set": {
        "refusal": "says where it does not apply",
        "priority": "ranks itself for `auto`",
        "recourse_policies": "holds where decisions wait",
    },
    "preference": {
        "refusal": "says where it does not apply",
        "reported": "is given in results even without a weight",
        "quantity": "says what its value is an amount of",
        "bounds": "is an upper bound on another measure",
        "recourse_policies": "holds where decisions wait",
        "reversible": "can be maximised, for an adversarial follower",
        "monotone": "gains nothing from cheaper coefficients that a decision does not use",
        "floor": "has a cheap lower bound, which prunes regimes",
        "value_at_least": "passes over a hopeless decision without scoring it",
        "stand_ins": "has easier terms that give good plans early",
    },
}


@click.command()
@click.argument("name", required=False)
@click.option("--json", "as_json", is_flag=True, help="Print JSON, and nothing else.")
def plugins(name: str | None, as_json: bool) -> None:
    """List the installed plugins, or show one's keys and what it can do."""
    registry = installed()
    entries = [entry for kind in HOOK_OF_KIND for entry in registry.of_kind(kind)]
    faults = [fault[0].upper() + fault[1:] for fault in registry.faults]
    if name is None:
        found = [_summary(entry) for entry in entries]
        lines = _aligned([list(found[0]), *(list(row.values()) for row in found)]) if found else []
        lines += ["", *faults] if faults else []
    else:
        # Plugins of different kinds may share a name.
        found = [_details(entry) for entry in entries if entry.plugin.name == name]
        if not found:
            nearest = suggest(name, (entry.plugin.name for entry in entries))
            raise in_lines([f"there is no plugin {name!r}.{nearest}", *faults])
        lines = [line for details in found for line in ("", *_page(details))][1:]
    click.echo(
        json.dumps({"plugins": found, "faults": faults}) if as_json else "\n".join(map(printable, lines))
    )


def _summary(entry: Entry) -> dict[str, Any]:
    return {
        "kind": entry.kind,
        "name": entry.plugin.name,
        "package": entry.package,
        "version": entry.version,
        "description": entry.plugin.summary,
    }


def _details(entry: Entry) -> dict[str, Any]:
    # A key has no flag where the command uses that flag itself.
    flagged = next(c for c in solving.COMMANDS if isinstance(c, StudyCommand) and c.name == "solve").keys
    keys = [
        {
            "name": key.name,
            "flag": "--" + key.name.replace("_", "-") if key.name in flagged else None,
            "kind": key.kind,
            "required": key.required,
            "choices": list(key.choices),
            "help": key.help,
        }
        for key in entry.plugin.keys
    ]
    made, base, parts = entry.implementation(), _base(entry.kind), OPTIONAL_PARTS[entry.kind]
    return _summary(entry) | {
        "keys": keys,
        "can": {part: text for part, text in parts.items() if getattr(made, part) != getattr(base, part)},
        "example": entry.plugin.example and f"upframe solve {entry.plugin.example}",
    }


def _page(details: dict[str, Any]) -> list[str]:
    keys = [
        [
            key["name"],
            key["flag"] or "(no flag)",
            "|".join(key["choices"]) or key["kind"],
            key["help"] + (" (required)" if key["required"] else ""),
        ]
        for key in details["keys"]
    ]
    sections = {
        "Keys": _aligned(keys) or ["none"],
        "What it can do": _aligned([list(pair) for pair in details["can"].items()])
        or ["the required part of its contract, and no optional one"],
        "Example": [details["example"]] if details["example"] else [],
    }
    lines = ["{name}: {kind} plugin of {package} {version}".format(**details), details["description"]]
    for title, body in sections.items():
        lines += ["", f"{title}:", *(f"  {line}" for line in body)] if body else []
    return lines


def _aligned(rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


@click.command("new-plugin")
@click.argument("kind", type=click.Choice(list(HOOK_OF_KIND)))
@click.argument("name")
def new_plugin(kind: str, name: str) -> None:
    """Write the folder upframe-NAME: a working plugin package, with tests, to make your own."""
    from upframe._scaffold import write_package

    folder = write_package(kind, name, Path())
    click.echo(
        f"Wrote {folder}. Next:\n"
        f"  pip install -e './{folder}[test]'\n"
        f"  upframe solve {folder}/example.toml\n"
        f"  pytest {folder}"
    )


COMMANDS = (plugins, new_plugin)
