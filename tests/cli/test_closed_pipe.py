"""Files are written even if nobody reads the printed answer to its end."""

from pathlib import Path

import pytest

import upframe
from upframe._cli.main import run

DEMO = Path(__file__).parents[2] / "examples" / "commute.toml"


def test_output_survives_a_closed_pipe(monkeypatch, tmp_path):
    def closed(result):
        raise SystemExit(1)  # as rich does

    monkeypatch.setattr("upframe._cli.terminal.show", closed)
    with pytest.raises(SystemExit):
        run(["solve", str(DEMO), "--output", str(tmp_path / "plan.json")])
    assert upframe.load_result(tmp_path / "plan.json").score == 8
