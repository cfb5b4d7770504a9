import pytest
from click.testing import CliRunner

from benchmarks.markdown import rewrite
from benchmarks.paper import __main__ as paper
from benchmarks.speed import __main__ as speed


def output(command, *arguments):
    result = CliRunner().invoke(command.main, arguments, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.output


def test_a_row_of_each_speed_table_runs():
    rows = ["box", "links-bilevel", "items-robust", "frontier-regret", "jobs-interval"]
    rows += ["startup-version", "scale-base", "energy-matrix", "stores-15-exact", "regret-knapsack"]
    text = output(speed, "--tiny", *rows)
    assert all(f"| `{row}` |" in text for row in rows)
    assert text.count("\n| `") == len(rows)
    assert text.count("\n## ") == len(speed.TABLES)


def test_the_experiments_save_their_tables_and_plots(tmp_path):
    text = output(paper, "sweep", "box", "--size", "tiny", "--output", str(tmp_path))
    assert "of 6 solves" in text
    assert {path.name for path in tmp_path.iterdir()} == {"sweep.md", "sweep.png", "box.md", "box.png"}


@pytest.mark.parametrize(
    ("command", "arguments"), [(speed, ["--tiny"]), (speed, ["box"]), (paper, ["--size", "tiny"])]
)
def test_tiny_or_partial_tables_are_not_written(command, arguments):
    assert CliRunner().invoke(command.main, ["--write", *arguments]).exit_code == 2


@pytest.mark.parametrize(("page", "names"), [(speed.PAGE, speed.TABLES), (paper.PAGE, paper.GENERATORS)])
def test_each_table_has_a_place_on_its_page(page, names, tmp_path):
    copy = tmp_path / page.name
    copy.write_bytes(page.read_bytes())
    rewrite(copy, dict.fromkeys(["machine", *names], "new"))


def test_only_the_marked_text_is_replaced(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("a\n<!-- begin x -->\nold\n<!-- end x -->\nb\n")
    rewrite(page, {"x": r"new \1"})
    assert page.read_text() == "a\n<!-- begin x -->\n\nnew \\1\n\n<!-- end x -->\nb\n"
    with pytest.raises(ValueError, match="begin y"):
        rewrite(page, {"y": ""})
