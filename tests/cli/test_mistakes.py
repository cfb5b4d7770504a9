"""A mistake in the input exits with 2, and says where it is and what is wrong."""

import pytest

LINKS = "links.csv --problem spp --uncertainty interval --source A --target B"


@pytest.mark.parametrize(
    ("old", "new", "parts"),
    [
        ("A,D,day,6,8", "A,D,day,,8", ["row 3", "A->D", "'lower' is empty"]),
        ("A,D,day,6,8", "A,D,day,six,8", ["row 3", "A->D", "'six', not a number"]),
        ("A,D,day,6,8", "A,D,day,6,NaN", ["row 3", "A->D", "NaN"]),
        ("A,D,day,6,8", "A,D,day,6,inf", ["row 3", "A->D", "inf"]),
        ("A,D,night,7,8", "A,D,night,9,8", ["row 8", "A->D", "lower 9 is above upper 8", "'night'"]),
        ("A,D,day,6,8", ",D,day,6,8", ["row 3", "'tail' is empty"]),
        ("A,D,day,6,8", "A,D,day,6,8\nA,D,day,6,8", ["row 4", "A->D", "given twice"]),
        ("C,D,night,1,4\n", "", ["row 4", "'C->D' is missing from regime 'night'"]),
        ("D,B,night,10,11\n", "D,B,nig", ["row 11"]),
        ("tail,head", "tial,head", ["no column 'tail'", "'tial'"]),
    ],
)
def test_in_a_long_table(cli, edit, old, new, parts):
    edit("links.csv", old, new)
    cli(f"solve {LINKS}").refuses("links.csv", *parts)


@pytest.mark.parametrize(
    ("name", "old", "new", "parts"),
    [
        ("cargo.toml", '"cargo.csv"', '"crago.csv"', ["crago.csv: no such file", "'cargo.csv'?"]),
        ("cargo.toml", '"extra"', '"extar"', ["cargo.csv has no column 'extar'", "'extra'?"]),
        ("cargo.toml", "gamma = 3", "gama = 3", ["cargo.toml", "unknown key 'gama'", "'gamma'?"]),
        ("cargo.toml", '"knapsack"', '"napsack"', ["cargo.toml, problem.name", "'knapsack'?"]),
        ("cargo.toml", '"budget"', '"budgte"', ["cargo.toml, uncertainty[1].set", "'budget'?"]),
        ("cargo.toml", 'on = "weight"', 'on = "wieght"', ["cargo.toml", "'weight'?"]),
        ("cargo.toml", "gamma = 1", "gamma = -1", ["cargo.toml", "negative", "'tarpaulin'"]),
        ("cargo.toml", "capacity = 78", "", ["cargo.toml: capacity is missing", "Give `capacity`"]),
        ("cargo.toml", "capacity = 78", "capacity = nan", ["cargo.toml, problem.capacity", "finite"]),
        ("cargo.toml", "gamma = 1 }]\n", "gam", ["cargo.toml"]),
        ("cargo.toml", '"tarpaulin"', '"open deck"', ["'open deck' is given twice"]),
        ("cargo.toml", "format = 1", "format = 2", ["cargo.toml, format", "later upframe"]),
        ("cargo.csv", "radio,11,5,1", "tents,11,5,1", ["cargo.csv, row 7 (tents)", "twice, first in row 4"]),
        ("cargo.csv", "radio,11,5,1", "radio,,5,1", ["cargo.csv, row 7 (radio)", "utility"]),
        ("cargo.csv", "radio,11,5,1", "radio,1e308,5,1", ["utility of 'radio' is too large"]),
        (
            "commute.toml",
            'source = "home"',
            'source = "hone"',
            ["problem.source", "no node 'hone'", "'home'?"],
        ),
        ("commute.toml", '"regret"', "{ regret = -1 }", ["commute.toml, solve.prefer.regret", "negative"]),
        ("reinforce.toml", "exposed = 1", "exposed = 2", ["where", "matches no row of reinforce.csv"]),
        ("reinforce.toml", "exposed = 1", "expsed = 1", ["reinforce.csv", "'exposed'?"]),
        ("reinforce.csv", "1,6,1", "1,2,1", ["reinforce.csv, row 5 (ford)", "lower 3 is above upper 2"]),
        ("bakery.toml", "cake = 6", "caek = 6", ["factors[1]", "unknown id 'caek'", "'cake'?"]),
        ("bakery.toml", "row:oven", "row:ovn", ["bakery.toml", "'oven'?"]),
        ("bakery.lp", "End", "", ["bakery.lp", "cut short"]),
        ("delivery_minutes.csv", "centre", "center", ["delivery_minutes.csv has no observation of 'centre'"]),
    ],
)
def test_in_a_study(cli, edit, name, old, new, parts):
    edit(name, old, new)
    study = name.partition(".")[0].partition("_")[0]
    for command in ("solve", "check"):
        cli(f"{command} {study}.toml --json").refuses(*parts)


def test_a_missing_study(cli):
    cli("solve comute.toml").refuses("comute.toml: no such file", "'commute.toml'?")


def test_a_header_for_a_misspelt_name_is_not_ignored(cli):
    cli(f"solve {LINKS} --column uper=lower").refuses("'uper'", "Did you mean 'upper'?")


def test_bad_cells_in_several_columns_come_together(cli, write):
    write("links.csv", "tail,head,lower,upper", "A,C,,4", "C,D,x,4", "D,B,1,many")
    cli(f"solve {LINKS}").refuses("row 2 (A->C)", "row 3 (C->D)", "row 4 (D->B)")


def test_unknown_keys_come_together(cli, edit):
    edit("cargo.toml", 'deviation = "extra"\ngamma', 'deviaton = "extra"\ngama')
    cli("solve cargo.toml").refuses("'deviation'?", "'gamma'?")


def test_a_long_list_of_mistakes_is_cut_short(cli, write):
    write("links.csv", "tail,head,lower,upper", *["A,B,2,1"] * 25)
    ran = cli(f"solve {LINKS}")
    ran.refuses("row 11", "and 15 more")
    assert len(ran.err.splitlines()) == 11


@pytest.mark.parametrize(
    ("old", "new", "name"),
    [
        ("2 bread + 4 cake", "2 (bread + 2 cake)", "(bread"),
        ("1 bread", "bread/2", "bread/2"),
        ("bread cake rolls", "bread, cake, rolls", "bread,"),
    ],
)
def test_algebra_that_an_lp_file_would_take_for_names(cli, edit, old, new, name):
    edit("bakery.lp", old, new)
    cli("solve bakery.toml").refuses("bakery.lp, line", f"{name!r} would be read as a variable's name")


def test_a_no_break_space_in_a_model_is_a_space(cli, edit):
    edit("bakery.lp", "5 bread", "5\N{NO-BREAK SPACE}bread")
    assert cli("solve bakery.toml --json").json["decision"] == {"bread": 10, "cake": 4, "rolls": 10}
