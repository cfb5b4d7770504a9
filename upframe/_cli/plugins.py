"""The commands about plugins."""

from __future__ import annotations

COMMANDS = ()
