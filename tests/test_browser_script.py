"""The script that `make test` runs to get a browser."""

import shutil
import subprocess
from pathlib import Path

import pytest

SCRIPT = Path(__file__).parent.parent / "scripts" / "install-chromium.sh"


@pytest.mark.skipif(not shutil.which("sh"), reason="there is no POSIX shell")
@pytest.mark.parametrize(
    ("user", "cause", "calls"), [(1000, "only root can", ""), (0, "could not update", "apt-get update\n")]
)
def test_it_never_calls_sudo_and_says_what_to_run(tmp_path, user, cause, calls):
    (log := tmp_path / "calls").touch()
    failing = {name: f'echo {name} "$@" >> "{log}"; exit 1' for name in ("sudo", "apt-get")}
    for name, body in (failing | {"id": f"echo {user}"}).items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{body}\n")
        (tmp_path / name).chmod(0o755)
    said = subprocess.check_output([shutil.which("sh"), SCRIPT], env={"PATH": str(tmp_path)}, text=True)
    assert cause in said and "apt-get install chromium" in said
    assert log.read_text() == calls
