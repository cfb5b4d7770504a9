"""The manual's commands, code, studies and links work as written, in a copy of the examples.

In a `console` block, a line that starts with `$ upframe` is run. Each line under it must appear in its output,
whatever the spacing, with `...` for a gap. A command must exit with 0, unless an `Error:` is shown under it.
"""

import re
import shlex
import shutil
import tomllib
from pathlib import Path

import pytest

import upframe
from upframe._cli.main import cli, run
from upframe._study.settings import SETTING_NAMES

ROOT = Path(__file__).parents[2]
PAGES = [
    "README.md",
    "examples/README.md",
    *sorted(p.relative_to(ROOT).as_posix() for p in ROOT.glob("docs/**/*.md")),
]
INSTALL_PACKAGES = ("docs/plugins.md", "docs/plugin-api.md")  # tests/authoring runs these
FENCED = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def text_of(page):
    return (ROOT / page).read_text(encoding="utf-8")


def commands(block):
    """Each command's words, and the lines shown under it."""
    for part in re.split(r"^\$ ", block.replace("\\\n", " "), flags=re.MULTILINE)[1:]:
        command, *shown = part.splitlines()
        yield shlex.split(command, comments=True), [line for line in shown if line.strip()]


def appears(line, output):
    pattern = ".*".join(re.escape(" ".join(piece.split())) for piece in line.split("..."))
    if line.rstrip()[-1].isdigit():
        pattern += r"(?!\.?\d)"
    return any(re.search(pattern, " ".join(printed.split())) for printed in output.splitlines())


def run_console(block, capfd):
    for words, shown in commands(block):
        if words[0] != "upframe":
            continue
        capfd.readouterr()
        code, output = run(words[1:]), "".join(capfd.readouterr())
        assert code == (2 if any(line.startswith("Error:") for line in shown) else 0), f"{words}\n{output}"
        for line in shown:
            assert appears(line, output), f"{shlex.join(words)} does not print {line!r}:\n{output}"


@pytest.mark.parametrize("page", [page for page in PAGES if page not in INSTALL_PACKAGES])
def test_examples_work(page, tmp_path, monkeypatch, capfd):
    # Both `commute.toml` and `examples/commute.toml` are found.
    (tmp_path / "examples").mkdir()
    for path in filter(Path.is_file, (ROOT / "examples").iterdir()):
        shutil.copy(path, tmp_path)
        shutil.copy(path, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "manual"}
    for language, block in FENCED.findall(text_of(page)):
        if language == "console":
            run_console(block, capfd)
        elif language == "python":
            exec(compile(block, page, "exec"), namespace)
        elif language == "toml" and "problem" in (study := tomllib.loads(block)):
            assert upframe.solve(study).status == "optimal"


def anchors(text):
    headings = re.findall(r"^#+ (.*)", FENCED.sub("", text), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    prose, broken = re.sub(r"`[^`\n]*`", "", FENCED.sub("", text_of(page))), []
    for link in re.findall(r'(?:\]\(|<img src=")(?!\w+:)([^)"\s]+)[)"]', prose):
        name, _, anchor = link.partition("#")
        target = (ROOT / page).parent / name if name else ROOT / page
        if not target.exists() or (anchor and anchor not in anchors(text_of(target))):
            broken.append(link)
    assert broken == []


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("docs/command-line.md", list(cli.commands)),
        ("docs/python.md", upframe.__all__),
        ("docs/study-file.md", SETTING_NAMES),
    ],
)
def test_every_name_is_described(page, names):
    assert [name for name in names if not re.search(rf"`{name}[`(]", text_of(page))] == []


def test_output_that_differs_is_noticed():
    assert appears("regret 8 ... better", "  regret    8   13  -5 better")
    assert not appears("regret 8", "regret 8.5")
    assert not appears("regret 8", "regret 80")
