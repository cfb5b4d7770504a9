import json
import os
import subprocess
import sys

import pytest

# One process runs all the commands, since starting one with linopy takes seconds.
DRIVER = """
import contextlib, io, json, sys
from upframe._cli.main import run

answers = {}
for line in json.loads(sys.argv[1]):
    out = io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(io.StringIO()) as err:
        code = run(line.split())
    heavy = [name for name in sys.modules if name in ("linopy", "scipy", "pandas", "xarray", "numpy")]
    answers[line] = {"code": code, "out": out.getvalue(), "err": err.getvalue(), "heavy": heavy}
print(json.dumps(answers))
"""


@pytest.fixture(scope="session")
def python():
    """Run Python in a folder whose `site` holds further packages, and give its output."""

    def python(folder, *arguments):
        environment = {**os.environ, "PYTHONPATH": str(folder / "site")}
        done = subprocess.run(
            [sys.executable, *arguments], cwd=folder, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    return python


@pytest.fixture(scope="session")
def commands(python):
    """Run upframe commands there, in order, and give each one's exit code and output."""
    return lambda folder, lines: json.loads(python(folder, "-c", DRIVER, json.dumps(list(lines))))
