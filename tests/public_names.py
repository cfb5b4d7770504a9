"""Lists what users and plugin authors may rely on. Run it to add the new lines to public_names.txt."""

import dataclasses
import inspect
from pathlib import Path

import click

import upframe
import upframe.plugin
import upframe.testing
from upframe._cli.flags import KEY_PREFIX
from upframe._cli.main import cli
from upframe._hooks.registry import installed
from upframe._hooks.specs import HOOK_OF_KIND

PINNED = Path(__file__).with_name("public_names.txt")


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    bare = [
        p.replace(annotation=p.empty, default=p.empty if p.default is p.empty else ...) for p in parameters
    ]
    return str(inspect.Signature(bare)).replace("Ellipsis", "...")


def members(prefix, owner):
    fields = [field.name for field in dataclasses.fields(owner)] if dataclasses.is_dataclass(owner) else []
    ours = (base for base in owner.__mro__ if base.__module__.startswith("upframe"))
    for name in sorted({*fields, *(name for base in ours for name in vars(base))}):
        if not name.startswith("_"):
            member = getattr(owner, name, None)
            called = inspect.isfunction(member) or inspect.ismethod(member)
            yield f"{prefix}.{name}{signature(member) if called else ''}"


def public_names():
    for module in (upframe, upframe.plugin, upframe.testing):
        for name in sorted(module.__all__):
            value, prefix = getattr(module, name), f"{module.__name__}.{name}"
            yield prefix + (signature(value) if inspect.isfunction(value) else "")
            if inspect.isclass(value):
                yield from members(prefix, value)
    yield from (f"hook {name}" for name in HOOK_OF_KIND.values())
    own = [entry for entry in installed().entries.values() if entry.package == "upframe"]
    yield from sorted(
        " ".join([entry.kind, entry.plugin.name, *(key.name for key in entry.plugin.keys)]) for entry in own
    )
    for name, command in sorted(cli.commands.items()):
        options = [
            param
            for param in command.get_params(click.Context(command, **cli.context_settings))
            if isinstance(param, click.Option)
        ]
        flags = {flag for option in options if not option.name.startswith(KEY_PREFIX) for flag in option.opts}
        yield " ".join(["command", name, *sorted(flags)])


if __name__ == "__main__":
    pinned = PINNED.read_text().splitlines()
    PINNED.write_text("\n".join(dict.fromkeys([*pinned, *public_names()])) + "\n")
