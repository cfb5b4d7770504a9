"""A table or a model file, described by flags."""

from pathlib import Path

import pandas as pd
import pytest

ROUTE = "--problem spp --source s --target t --json"
PACK = "--problem knapsack --json"
ARCS = "id,tail,head", "a,s,m", "b,m,t", "c,s,t"
DAYS = "day,a,b,c", "1,1,4,9", "2,3,1,9", "3,2,2,9"


def worst(ran):
    return pytest.approx(ran.json["criteria"]["worst-case"], abs=1e-5)


@pytest.mark.parametrize(
    ("flags", "header", "a", "b", "expected"),
    [
        ("interval", "lower,upper", "1,5", "2,7", 12),
        ("interval", "Min,Max", "1,5", "2,7", 12),
        ("interval --lower p --upper q", "p,q", "1,5", "2,7", 12),
        ("interval --column lower=p --column upper=q", "p,q", "1,5", "2,7", 12),
        ("interval --relative 0.5", "cost", "4", "6", 15),
        ("budget --gamma 1.5", "cost,deviation", "4,2", "6,3", 14),
        ("budget", "cost,deviation,gamma", "4,2,1", "6,3,1", 13),
        ("budget --gamma 1 --kind two-sided", "center,deviation", "4,-4", "6,3", 14),
        ("box", "cost,factor1,factor2", "5,1,2", "5,1,-1", 13),
        ("box --factors p --factors q", "cost,p,q", "5,1,2", "5,1,-1", 13),
        ("ellipsoid --radius 0.5", "cost,factor_1,factor_2", "5,3,0", "5,0,4", 12.5),
        ("scenarios", "value1,value2", "1,5", "7,2", 8),
        ("scenarios --values dry --values wet", "dry,wet", "1,5", "7,2", 8),
        ("polyhedron --A [[1],[-1]] --b [2,0]", "cost,factor", "5,1", "5,2", 16),
    ],
)
@pytest.mark.parametrize("long", [False, True])
def test_each_set_from_columns(cli, write, flags, header, a, b, expected, long):
    if long:
        rows = f"s,m,dear,2,{a}", f"m,t,dear,2,{b}", f"m,t,free,0,{b}", f"s,m,free,0,{a}"
        write("arcs.csv", f"tail,head,regime,activation_cost,{header}", *rows)
    else:
        write("arcs.csv", f"tail,head,{header}", f"s,m,{a}", f"m,t,{b}")
    ran = cli(f"solve arcs.csv {ROUTE} --uncertainty {flags}")
    assert (ran.json["regime"], worst(ran)) == ("free" if long else "base", expected)


def test_an_intersection_as_json(cli, write):
    write("arcs.csv", "tail,head,cost", "s,t,10")
    members = '[{"set": "interval", "relative": 0.5}, {"set": "interval", "lower": 0, "upper": 12}]'
    assert worst(cli(f"solve arcs.csv {ROUTE} --uncertainty intersection --of", members)) == 12


def test_targets_and_direction(cli, write):
    write("arcs.csv", "from,to,cost", "s,t,5", "u,s,2")
    assert worst(cli(f"solve arcs.csv {ROUTE} --target u")) == 5
    assert worst(cli(f"solve arcs.csv {ROUTE} --target u --no-directed")) == 2


def test_a_repeated_row_is_a_parallel_arc_and_is_pointed_out(cli, write):
    write("arcs.csv", "tail,head,cost", "s,t,5", "s,t,4", "s,t,5")
    result = cli(f"solve arcs.csv {ROUTE}").json
    assert result["decision"] == {"s->t#2": 1}
    assert result["notes"] == ["arcs.csv: the rows 's->t#3' repeat earlier ones exactly, and count as well."]


def test_a_knapsack_with_numbers_in_columns(cli, write):
    rows = "a,wet,3,2,1,1,5", "b,wet,4,3,1,1,5", "a,dry,3,2,1,0,5", "b,dry,4,3,1,0,5"
    write("items.csv", "id,regime,utility,weight,deviation,gamma,capacity", *rows)
    ran = cli(f"solve items.csv {PACK} --uncertainty budget")
    assert (ran.json["regime"], worst(ran)) == ("dry", 7)
    assert worst(cli(f"solve items.csv {PACK} --uncertainty budget --capacity 4")) == 4


def test_a_knapsack_file_with_several_uncertain_vectors(cli, write):
    write("items.txt", "2 10", "30 4", "40 6")
    assert worst(cli(f"solve items.txt {PACK}")) == 70
    line = f"solve items.txt {PACK} --uncertainty interval --relative 0.1 --on utility"
    assert worst(cli(line)) == 63
    assert worst(cli(f"{line} --on weight")) == 36


def test_a_flow_takes_the_columns_of_the_uncertain_vectors_table(cli, write):
    write("arcs.csv", "tail,head,cost", "s,t,2")
    write("nodes.csv", "id,supply,lower,upper", "s,9,9,9", "t,-3,-4.5,-1")
    line = "solve arcs.csv --problem flow --nodes nodes.csv --uncertainty interval --on supply --json"
    assert worst(cli(line)) == 9
    assert worst(cli(f"{line} --integer")) == 10


@pytest.mark.parametrize("flags", ["", "--nodes nodes.csv"])
def test_a_flow_without_supplies_says_so(cli, write, flags):
    write("nodes.csv", "id,suply", "north,9", "town,-9")
    assert "every nominal supply is 0" in cli(f"solve depots_arcs.csv --problem flow {flags}").out


def test_a_model_with_its_set_in_a_table(cli, write):
    write("one.lp", "Minimize", " 2 x + 3 y", "Subject To", " need: x + y >= 1", "End")
    write("prices.csv", "id,regime,lower,upper", "x,spot,1,9", "x,fixed,2,2.5")
    ran = cli("solve prices.csv --problem milp --file one.lp --uncertainty interval --json")
    assert (ran.json["regime"], worst(ran)) == ("fixed", 2.5)


@pytest.mark.parametrize(
    ("flags", "expected"),
    [("interval", 7), ("interval --coverage 0.5", 2.5 + 3), ("scenarios", 5), ("budget", 1 + 1 + 3)],
)
def test_wide_and_long_observations_agree(cli, write, flags, expected):
    write("arcs.csv", *ARCS)
    write("wide.csv", *DAYS)
    pd.read_csv("wide.csv").melt("day", var_name="link", value_name="minutes").to_csv("long.csv", index=False)
    line = f"solve arcs.csv {ROUTE} --uncertainty {flags}"
    assert worst(cli(f"{line} --samples wide.csv")) == expected
    write("arcs.csv", "link,tail,head", *ARCS[1:])
    assert worst(cli(f"{line} --samples long.csv --column id=link --column value=minutes")) == expected


@pytest.mark.parametrize("name", ["box", "ellipsoid"])
@pytest.mark.parametrize("clip", ["--clip", "--no-clip"])
def test_fits_that_keep_the_correlation(cli, write, name, clip):
    write("arcs.csv", *ARCS)
    write("days.csv", "a,b,c", "1,4,9", "4,1,9", "2,3,9")
    assert worst(cli(f"solve arcs.csv {ROUTE} --uncertainty {name} --samples days.csv {clip}")) == 5


def test_observations_name_the_regimes(cli, write):
    write("arcs.csv", "id,tail,head", "a,s,t")
    write("days.csv", "observation,regime,id,value", "1,am,a,5", "2,am,a,9", "1,pm,a,6", "2,pm,a,7")
    ran = cli(f"solve arcs.csv {ROUTE} --uncertainty interval --samples days.csv")
    assert (ran.json["regime"], worst(ran)) == ("pm", 7)


def test_flags_that_settle_how_a_file_is_read(cli, write):
    write("arcs.csv", "tail;head;cost", "s;t;1,250")
    cli(f"solve arcs.csv {ROUTE}").refuses("1,250", "decimal")
    assert worst(cli(f"solve arcs.csv {ROUTE} --decimal ,")) == 1.25
    assert worst(cli(f"solve arcs.csv {ROUTE} --decimal .")) == 1250
    Path("arcs.csv").write_text("id,tail,head,cost\nпляж,s,t,1\n", encoding="cp1251")
    assert cli(f"solve arcs.csv {ROUTE} --encoding cp1251").json["decision"] == {"пляж": 1}
    with pd.ExcelWriter("arcs.xlsx") as book:
        for sheet, cost in (("Old", 1), ("New", 2)):
            pd.DataFrame([{"tail": "s", "head": "t", "cost": cost}]).to_excel(
                book, sheet_name=sheet, index=False
            )
    assert worst(cli(f"solve arcs.xlsx {ROUTE} --sheet New")) == 2


def test_observed_ids_may_differ_in_case_and_spacing_where_that_leaves_no_doubt(cli, write):
    write("arcs.csv", "id,tail,head", "cut-through,s,m", "1-23,m,t")
    line = f"solve arcs.csv {ROUTE} --uncertainty interval --samples days.csv"
    write("days.csv", "Cut Through,1-23", "1,2")
    assert worst(cli(line)) == 3
    write("days.csv", "Cut Through,cut_through,12-3", "1,2,3")
    cli(line).refuses("no observation of 'cut-through', '1-23'")
