"""The command line. Each command imports what it needs, so that `--help` and `plugins` answer at once."""

from upframe._cli.main import main

__all__ = ["main"]
