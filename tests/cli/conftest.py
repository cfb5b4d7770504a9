import json
import shutil
from dataclasses import dataclass
from pathlib import Path

import pytest

from upframe._cli.main import run

EXAMPLES = Path(__file__).parents[2] / "examples"


@dataclass
class Ran:
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)

    def refuses(self, *parts):
        assert (self.code, self.out) == (2, "")
        for part in parts:
            assert part in self.err


@pytest.fixture
def cli(tmp_path, monkeypatch, capfd):
    """Runs a command in a copy of the examples. The first argument is split at spaces, and the rest are not."""
    for path in filter(Path.is_file, EXAMPLES.iterdir()):
        shutil.copy(path, tmp_path)
    monkeypatch.chdir(tmp_path)

    def cli(line, *arguments):
        return Ran(run([*line.split(), *arguments]), *capfd.readouterr())

    return cli


@pytest.fixture
def write(cli):
    """Writes a file beside the examples, with a line for each further argument."""

    def write(name, *lines):
        Path(name).write_text("\n".join(lines) + "\n", encoding="utf-8")

    return write


@pytest.fixture
def edit(cli):
    """Replaces the first occurrence of some text in the copy of an example."""

    def edit(name, old, new):
        text = Path(name).read_text(encoding="utf-8")
        assert old in text
        Path(name).write_text(text.replace(old, new, 1), encoding="utf-8")

    return edit
