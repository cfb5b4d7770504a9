"""A model that another tool writes, or that upframe exports, has the optimum that it had in memory."""

import locale
import os
import random
import shutil
import subprocess
import sys

import highspy
import pytest

import upframe
from model_files.drawn import by_linopy, by_pulp, by_pyomo, draw

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")
FIRST = int(os.environ.get("UPFRAME_SEED", 0))


def study_of(path, *blocks):
    return {"problem": {"name": "milp", "file": str(path)}, "uncertainty": list(blocks)}


def optimum_of(path):
    result = upframe.solve(study_of(path))
    assert result.status == "optimal"
    return result.criteria["worst-case"]


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
@pytest.mark.parametrize(("writer", "count"), [(by_pulp, 40), (by_pyomo, 40), (by_linopy, 6)])
def test_a_written_model_keeps_its_optimum(writer, count, suffix, tmp_path):
    for seed in range(FIRST, FIRST + count):
        model, path = draw(random.Random(seed)), tmp_path / f"{seed}{suffix}"
        writer(model, path)
        assert optimum_of(path) == pytest.approx(model.optimum(), abs=1e-5), path.read_text()


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_an_export_has_the_score_for_highs_and_for_our_reader(suffix, tmp_path):
    for seed in range(FIRST, FIRST + 15):
        source, path = tmp_path / "source.lp", tmp_path / f"{seed}{suffix}"
        by_pyomo(draw(random.Random(seed)), source)
        study = study_of(source, {"set": "budget", "on": "objective", "relative": 0.3, "gamma": 1.5})
        score = upframe.solve(study).score
        upframe.export(study, path)
        highs = highspy.Highs()
        highs.silent()
        highs.setOptionValue("mip_rel_gap", 0)
        assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
        highs.run()
        assert [highs.getObjectiveValue(), optimum_of(path)] == pytest.approx([score] * 2, abs=1e-4)


IN_GERMAN = """
import locale, upframe
locale.setlocale(locale.LC_ALL, "de_DE.UTF-8")
assert locale.localeconv()["decimal_point"] == ","
for source in ("in.lp", "out.mps", "out.lp"):
    study = {"problem": {"name": "milp", "file": source}}
    print(upframe.solve(study).criteria["worst-case"])
    upframe.export(study, "out.mps" if source == "in.lp" else "out.lp")
"""


def test_a_decimal_comma_in_the_locale_changes_nothing(tmp_path):
    making = ["localedef", "-i", "de_DE", "-f", "UTF-8", str(tmp_path / "de_DE.UTF-8")]
    is_made = (
        shutil.which("localedef") and subprocess.run(making, capture_output=True, check=False).returncode == 0
    )
    environment = os.environ | ({"LOCPATH": str(tmp_path)} if is_made else {})
    (tmp_path / "in.lp").write_text("Minimize\n o: 2.5 x\nSubject To\n c: 0.5 x >= 1.25\nEnd\n")
    done = subprocess.run(
        [sys.executable, "-c", IN_GERMAN],
        cwd=tmp_path,
        env=environment,
        capture_output=True,
        text=True,
        check=False,
    )
    if f"{locale.Error.__module__}.Error" in done.stderr:
        pytest.skip("There is no German locale, nor its source. On Debian, install the package locales.")
    assert done.stdout.split() == ["6.25"] * 3, done.stderr
