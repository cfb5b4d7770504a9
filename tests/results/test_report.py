import html
import json
import os
import re
import shutil
import subprocess
from dataclasses import replace

import pytest

from results import studies

FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --dump-dom"
)
READER = """<script>
const seen = {};
const note = (step) => {
  const shown = [...document.querySelectorAll(".plan")].filter((plan) => plan.offsetHeight);
  const arcs = (plan) => plan.innerText.match(/Arcs: (.*)/)[1];
  seen[step] = shown.map((plan) => [plan.querySelector("h2").textContent, arcs(plan)]);
};
const dot = (place) => document.querySelector(`svg [data-pick="${place}"]`);
const press = (key) =>
  document.activeElement.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
note("opened");
dot(2).scrollIntoView({ block: "center" });
const box = dot(2).querySelector("path").getBoundingClientRect();
document.elementFromPoint(box.x + box.width / 2, box.y + box.height / 2)
  .dispatchEvent(new MouseEvent("click", { bubbles: true }));
note("chart");
document.querySelectorAll("#points tbody tr")[1].cells[2].click();
note("table");
dot(0).focus();
press("Enter");
note("enter");
press("ArrowRight");
note("arrow");
document.querySelectorAll("#points button")[1].focus();
press("ArrowDown");
note("row arrow");
seen.marked = [...document.querySelectorAll(".picked")].map((handle) => handle.dataset.pick);
seen.images = [...document.images].map((image) => image.src.slice(0, 14));
seen.title = document.title;
document.body.textContent = JSON.stringify(seen);
</script>"""


@pytest.fixture
def chromium():
    found = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if found is None:
        stop = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        stop("Chromium is not on PATH. scripts/install-chromium.sh installs it.")
    as_root = hasattr(os, "geteuid") and os.geteuid() == 0
    return [found, *FLAGS.split(), *["--no-sandbox"] * as_root]


@pytest.fixture
def source(tmp_path):
    def source(shown):
        shown.report(tmp_path / "r.html")
        return (tmp_path / "r.html").read_text(encoding="utf-8")

    return source


def text(page):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())


def test_picking_a_point_shows_its_plan(answers, chromium, source, tmp_path):
    page = tmp_path / "read.html"
    page.write_text(source(answers["frontier"]).replace("</body>", f"{READER}</body>"), encoding="utf-8")
    command = [*chromium, f"--user-data-dir={tmp_path / 'profile'}", page.as_uri()]
    dom = subprocess.run(command, capture_output=True, check=True, encoding="utf-8", timeout=120).stdout
    seen = json.loads(html.unescape(re.search(r"<body>(\{.*\})", dom)[1]))
    first, second, third = [["#1: today", "ridge"]], [["#2: today", "ford"]], [[f"#3: {studies.TAG}", "ford"]]
    assert seen == {
        "opened": first,
        "chart": third,
        "table": second,
        "enter": first,
        "arrow": second,
        "row arrow": third,
        "marked": ["2", "2"],
        "images": ["data:image/png"] * 3,
        "title": "Frontier of worst-case and regret: study",
    }


def test_the_recommendation_and_its_price(answers, source):
    page = source(answers["result"])
    assert set(re.findall(r'(?:src|href)="([^:"]*)', page)) == {"data"}
    for expected in (
        f"Choose “{studies.TAG}”",
        "The objective is at most 10.5 in every case that the study allows.",
        "a lower regret (4.5 against 7). The price is a worse worst case (10.5 against 8) and a wider spread",
        "cost of ford 1 10.5 9.5",
        "uncertainty interval on cost",
        "It is proven",
    ):
        assert expected in text(page)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("invested", "Invest in “pave”, at a cost of 1.5"),
        ("packed", "The objective is at least 11 in every case"),
        ("packed", "weight of tent capacity 3 5"),
        ("partial", "This is partial"),
        ("comparison", "Best in the worst case, at 8: #1 (today)."),
        ("backtest", "averaged 7.333 and was 9 at worst. It was worse than promised in 33.3%"),
        ("infeasible", "No plan holds in every case"),
        ("empty", "No plan holds in every case"),
        ("unreplayed", "Nothing was replayed."),
    ],
)
def test_each_state_is_put_in_words(answers, source, name, expected):
    assert expected in text(source(answers[name]))


def test_a_stopped_solve_is_not_called_best(answers, source):
    page = text(source(replace(answers["result"], status="time_limit", bound=3)))
    assert "It is not proven best, and a better plan may exist. None can score below 3" in page
    assert "It is proven" not in page
