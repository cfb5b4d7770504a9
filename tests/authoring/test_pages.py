"""The plugin tutorial runs as written, and the page of combinations is up to date."""

import os
import re
import runpy
import subprocess
import sys
from pathlib import Path

from upframe import plugin, testing

ROOT = Path(__file__).parents[2]
BLOCK = re.compile(r"(?:`([^`\n]+)` with:\n\n)?```(\w+)\n(.*?)```", re.DOTALL)
# The one departure from the page: pip works offline and beside the environment, and PYTHONPATH does for `-e`.
PIP = 'pip() { python -m pip install -q --no-index --no-deps --no-build-isolation --target site "$3"; }\n'


def test_the_tutorial_runs_and_prints_what_it_says(tmp_path):
    environment = os.environ | {
        "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]]),
        "PYTHONPATH": os.pathsep.join(str(tmp_path / name) for name in ("upframe-one-off", "site")),
        "PYTHONDONTWRITEBYTECODE": "1",
    }
    printed, compared = "", 0
    for path, language, text in BLOCK.findall((ROOT / "docs" / "plugins.md").read_text()):
        if path:
            assert (tmp_path / path).exists()
            (tmp_path / path).write_text(text)
        elif language == "text":
            compared += 1
            assert " ".join(text.split()) in " ".join(printed.split())
        else:
            command = {"sh": ["bash", "-ec", PIP + text], "python": [sys.executable, "-c", text]}[language]
            done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
            assert done.returncode == 0, text + done.stdout + done.stderr
            printed = done.stdout
    assert compared


def test_the_reference_has_every_public_name():
    page = (ROOT / "docs" / "plugin-api.md").read_text()
    assert [
        name for name in (*plugin.__all__, *testing.__all__) if not re.search(rf"`@?{name}\b", page)
    ] == []


def test_the_combinations_are_up_to_date():
    script = runpy.run_path(str(ROOT / "scripts" / "combinations.py"))
    assert script["PAGE"].read_text() == script["page"](), "Run: python scripts/combinations.py"
