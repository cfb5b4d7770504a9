"""The flags that commands share, and those that the installed plugins' keys add."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeVar

import click

from upframe._base.errors import InputError
from upframe._hooks.registry import Entry, installed
from upframe._hooks.specs import Key

Function = TypeVar("Function", bound=Callable[..., Any])
KEY_PREFIX = "key_"

SETTINGS: Mapping[str, tuple[str, str]] = {
    "model": ("NAME", "robust, epsilon or bilevel. Default: epsilon with a preference, else robust."),
    "prefer": (
        "NAME[=WEIGHT]",
        "A criterion to minimise; repeat it for a mix. WEIGHT may be [[from,slope],...].",
    ),
    "epsilon": ("E", "How far the worst case may pass the robust one: a number, 5% or inf."),
    "follower": ("NAME", "In bilevel: cooperative or adversarial."),
    "optimal_set": ("NAME", "In bilevel: the optimal-set plugin. Default: auto."),
    "method": ("NAME", "auto, joint (one model) or by-regime."),
    "watch": ("ROW[=WEIGHT]", "A row, or objective, for the criteria that watch rows; repeatable."),
    "tolerance": ("T", "The relative difference within which worst cases tie. Default: 1e-9."),
    "time_limit": ("SECONDS", "Stop then, with the best plan and a true bound."),
    "gap": ("G", "The relative gap at which a plan counts as optimal. Default: 1e-7."),
    "jobs": ("N", "How many regimes to solve side by side."),
}
READING: Mapping[str, tuple[str, str]] = {
    "problem": ("NAME", "The problem, if STUDY is a table or a model file."),
    "uncertainty": ("NAME", "The set that its columns, its flags or --samples describe."),
    "on": ("VECTOR", "The uncertain vector; repeat it for several. Default: the problem's first."),
    "column": ("NAME=HEADER", "Read a column from another header; repeatable."),
    "decimal": ("MARK", "The tables' decimal mark, where it is ambiguous."),
    "encoding": ("NAME", "The files' encoding, where it is ambiguous."),
    "sheet": ("NAME", "The workbook's sheet."),
}
# A plugin's own key keeps the flag of its name, so these exist only where none has it.
YIELDING: Mapping[str, tuple[str, str]] = {
    "title": ("TEXT", "The study's name in results, plots and reports."),
    "unit": ("TEXT", "The objective's unit, such as minutes."),
    "per": ("row", "Give each row a set of its own."),
    "recourse": (
        "NAME",
        "A decision, family or pattern that waits for the realisation, or a table as JSON; repeatable.",
    ),
    "policy": ("NAME", "How waiting decisions are chosen: auto, exact, affine or static."),
    "risk": ("SHARE", "Size the fitted sets so that the promise fails on at most this share of days: 5%."),
}
REPEATED = ("prefer", "watch", "column", "on", "recourse")


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _options(described: Mapping[str, tuple[str, str]], names: Sequence[str]) -> list[click.Option]:
    return [
        click.Option(
            [_flag(name), name],
            metavar=described[name][0],
            help=described[name][1],
            multiple=name in REPEATED,
        )
        for name in names
    ]


class StudyCommand(click.Command):
    """A command on a study. Its function gets the loaded `study` and the `settings`, besides its own flags."""

    def __init__(self, *arguments: Any, settings: Sequence[str] = tuple(SETTINGS), **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        self.setting_names = settings
        self.params = [click.Argument(["study"]), *_options(SETTINGS, settings), *self.params]
        self._describing: list[click.Parameter] = [*_options(READING, list(READING))]
        self._keys: dict[str, list[tuple[Entry, Key]]] | None = None

    @property
    def keys(self) -> dict[str, list[tuple[Entry, Key]]]:
        """The plugins' keys by name. Each becomes a flag, unless the command has that flag itself."""
        if self._keys is None:
            self._keys = {}
            taken = {"--help", *(flag for param in self.params + self._describing for flag in param.opts)}
            for entry in installed().entries.values():
                for key in entry.plugin.keys:
                    if key.kind != "python" and _flag(key.name) not in taken:
                        self._keys.setdefault(key.name, []).append((entry, key))
            self._keys = {name: _with_the_flag(users) for name, users in self._keys.items()}
            self._describing += _options(
                YIELDING, [name for name in ("per", "recourse") if name not in self._keys]
            )
            self.params += _options(YIELDING, [name for name in ("title", "unit") if name not in self._keys])
            if "risk" not in self._keys:
                self.params.insert(1 + len(self.setting_names), *_options(YIELDING, ["risk"]))
            if self.setting_names and "policy" not in self._keys:
                self.params.insert(1 + len(self.setting_names), *_options(YIELDING, ["policy"]))
            for number, (name, users) in enumerate(self._keys.items()):
                self._describing.append(_key_option(name, users, f"{KEY_PREFIX}{number}"))
        return self._keys

    def get_params(self, ctx: click.Context) -> list[click.Parameter]:
        _ = self.keys
        return [*super().get_params(ctx), *self._describing]

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        _ = self.keys
        groups = {
            "Options": super().get_params(ctx),
            "With no study file, and plugins' keys": self._describing,
        }
        for title, params in groups.items():
            with formatter.section(title):
                formatter.write_dl(
                    [
                        record
                        for param in params
                        if isinstance(param, click.Option) and (record := param.get_help_record(ctx))
                    ]
                )

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        examples = (self.epilog or "").splitlines()
        if self.name == "solve":
            examples += [
                entry.plugin.example for entry in installed().entries.values() if entry.plugin.example
            ]
        with formatter.section("Examples"):
            formatter.write("".join(f"  upframe {self.name} {example}\n" for example in examples))

    def invoke(self, ctx: click.Context) -> Any:
        given = ctx.params
        for param in self.get_params(ctx):
            if given.get(param.name or "") == "":  # most likely a shell variable that is not set
                raise click.BadParameter("it is empty.", ctx, param)
        settings = {name: _setting(name, value) for name in self.setting_names if (value := given.pop(name))}
        keys = {name: value for name in (*READING, *YIELDING) if (value := given.pop(name, None))}
        settings |= {name: keys.pop(name) for name in ("policy", "risk") if name in keys}
        if waiting := keys.get("recourse"):
            keys["recourse"] = [data(text) if text.startswith("{") else text for text in waiting]
        if columns := keys.pop("column", None):
            keys["columns"] = once_each("--column", (pair("--column", text) for text in columns))
        for number, (name, users) in enumerate(self.keys.items()):
            if (value := given.pop(f"{KEY_PREFIX}{number}")) not in (None, ()):
                _route(name, value, users, keys, settings)
        given["study"], given["settings"] = (given["study"], keys), settings
        return super().invoke(ctx)


def _with_the_flag(users: list[tuple[Entry, Key]]) -> list[tuple[Entry, Key]]:
    """A plugin that yields its name also yields a flag, unless that means the same to the others."""
    firm = [(entry, key) for entry, key in users if not entry.plugin.yields]
    return users if len({(entry.kind, key.kind) for entry, key in users}) == 1 else firm or users


def _key_option(name: str, users: list[tuple[Entry, Key]], destination: str) -> click.Option:
    key = users[0][1]
    text = f"{key.help[:1].upper()}{key.help[1:]}. [{', '.join(entry.plugin.name for entry, _ in users)}]"
    if all(own.kind == "flag" for _, own in users):
        return click.Option([f"{_flag(name)}/--no-{_flag(name)[2:]}", destination], default=None, help=text)
    metavar = "|".join(key.choices) or {
        "table": "FILE",
        "samples": "FILE",
        "texts": "TEXT",
        "other": "JSON",
    }.get(key.kind, key.kind.upper())
    return click.Option([_flag(name), destination], multiple=True, metavar=metavar, help=text)


def _route(
    name: str, value: Any, users: list[tuple[Entry, Key]], keys: dict[str, Any], settings: dict[str, Any]
) -> None:
    """Give a flag to the problem or set that is named, or else to the measures and characterisations that have it."""
    named = [key for entry, key in users if keys.get(entry.kind) == entry.plugin.name]
    others = [(entry, key) for entry, key in users if entry.kind in ("preference", "optimal-set")]
    if named or not others:
        keys[name] = _key_value((named or [users[0][1]])[0], value)
    for entry, key in [] if named else others:
        settings.setdefault("parameters", {}).setdefault(entry.plugin.name, {})[name] = _key_value(key, value)


def _key_value(key: Key, texts: Any) -> Any:
    if isinstance(texts, bool):
        return texts
    if key.kind == "texts":
        return list(texts)
    if key.kind == "vectors":
        values = [data(text) for text in texts]
        nested = (
            len(values) == 1
            and isinstance(values[0], list)
            and any(isinstance(v, list | dict | str) for v in values[0])
        )
        return values[0] if nested else values
    if len(texts) > 1:
        raise InputError(f"{_flag(key.name)} is given {len(texts)} times, but takes one value.")
    return data(texts[0]) if key.kind in ("number", "vector", "flag", "other") else texts[0]


def data(text: str) -> Any:
    """A flag's text as a number or as JSON where it is one, and else as it is."""
    for parse in (float, json.loads):
        try:
            return parse(text)
        except (ValueError, RecursionError):
            continue
    return text


def pair(flag: str, text: str, default: str | None = None) -> tuple[str, str]:
    name, equals, value = text.partition("=") if default is None else text.rpartition("=")
    if equals:
        return name.strip(), value.strip()
    if default is None:
        raise InputError(f"{flag} {text}: expected NAME=VALUE.")
    return text.strip(), default


def once_each(flag: str, pairs: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    """The pairs as a mapping, in which no value silently replaces another."""
    values: dict[str, Any] = {}
    for name, value in pairs:
        if name in values:
            raise InputError(f"{flag}: {name!r} is given twice.")
        values[name] = value
    return values


def _setting(name: str, value: Any) -> Any:
    if name in REPEATED:
        weights = once_each(_flag(name), (pair(_flag(name), text, "1") for text in value))
        return {key: data(weight) for key, weight in weights.items()}
    return data(value) if name in ("tolerance", "time_limit", "gap", "jobs") else value


def outputs(function: Function) -> Function:
    """The flags that say where a result goes."""
    for option in (
        click.option("--verbose", is_flag=True, help="Show the solver's log on standard error."),
        click.option("--report", metavar="FILE.html", help="Write one page for whoever decides."),
        click.option("--plot", metavar="FILE", help="Draw the result, as PNG, SVG or PDF."),
        click.option("--output", "-o", metavar="FILE", help="Save the result, as .json or .csv."),
        click.option("--json", "as_json", is_flag=True, help="Print the result as JSON, and nothing else."),
    ):
        function = option(function)
    return function


scheduler = click.option(
    "--scheduler", metavar="ADDRESS", help="Solve regimes on the Dask cluster at this address."
)
