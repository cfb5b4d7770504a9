"""How long the commands that solve nothing take to answer."""

import subprocess
import sys
from collections.abc import Mapping
from statistics import median

from benchmarks.markdown import counted, seconds, table
from benchmarks.speed.rows import Run
from benchmarks.timing import timed

COMMANDS = {  # what is shown, and Python's arguments
    "startup-numpy": ('python -c "import numpy"', ["-c", "import numpy"]),
    "startup-help": ("upframe --help", ["-m", "upframe", "--help"]),
    "startup-version": ("upframe --version", ["-m", "upframe", "--version"]),
    "startup-plugins": ("upframe plugins", ["-m", "upframe", "plugins"]),
}


def start_times(commands: Mapping[str, tuple[str, list[str]]], run: Run) -> str:
    repeats, lines = 1 if run.tiny else 7, []
    for name, (shown, arguments) in commands.items():
        times = [timed(_answer, arguments)[1] for _ in range(repeats)]
        lines.append([f"`{name}`", f"`{shown}`", seconds(median(times))])
    return f"{table(['row', 'command', 'time (s)'], lines)}\n\nThe median of {counted(repeats, 'run')}."


def _answer(arguments: list[str]) -> None:
    subprocess.run([sys.executable, *arguments], check=True, stdout=subprocess.DEVNULL)
