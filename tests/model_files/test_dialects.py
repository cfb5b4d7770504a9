"""Each tool's way of writing a model gives the answer that its author meant, and each fault gives its line."""

import gzip

import pytest

import upframe

ROWS = "ROWS| N gain| L cap|COLUMNS| pots gain 2 cap 1|RHS| R cap 7"
PLAIN = "o: 2 x|Subject To| c: x <= 7"


@pytest.fixture
def problem(tmp_path):
    """The problem of a file, whose lines are parted by `|`."""

    def problem(text, **keys):
        is_mps = "COLUMNS" in text
        path = tmp_path / ("model.mps" if is_mps else "model.lp")
        path.write_text(text.replace("|", "\n") + ("\nENDATA\n" if is_mps else "\nEnd\n"))
        return {"problem": {"name": "milp", "file": str(path), **keys}}

    return problem


def bounded(*lines, cost=-1):
    return f"ROWS| N o| L c|COLUMNS| q o {cost} c 1|RHS| R c 50.5|BOUNDS|" + "|".join(
        f" {line}" for line in lines
    )


SOUND = {
    "PuLP's comment": (f"*SENSE:Maximize|NAME t|{ROWS}", 14),
    "PuLP's comment for a minimum": (f"*SENSE:Minimize|NAME t|{ROWS}", 0),
    **{
        f"OBJSENSE{gap}{word}": (f"NAME t|OBJSENSE{gap}{word}|{ROWS}", 14)
        for gap in (" ", "|", "|    ")
        for word in ("MAX", "MAXIMIZE", "maximise")
    },
    "OBJSENSE first": (f"OBJSENSE| MAX|NAME t|{ROWS}", 14),
    "OBJSENSE over a comment": (f"*SENSE:Maximize|NAME t|OBJSENSE| MIN|{ROWS}", 0),
    **{word: (f"{word}| {PLAIN}", 14) for word in ("Maximize", "MAXIMISE", "max", "Maximum")},
    "all on one line": ("max o: 2 x st c: x <= 7", 14),
    "OBJNAME": ("OBJNAME b|ROWS| N a| G c| N b|COLUMNS| q a 1 c 1| q b 5|RHS| R c 2", 10),
    "the first of two objectives": ("ROWS| N a| G c| N b|COLUMNS| q a 1 c 1| q b 5|RHS| R c 2", 2),
    "a binary after its wide bound": (bounded("UP B q 9", "BV B q"), -1),
    "a binary before its wide bound": (bounded("BV B q", "UP B q 9"), -1),
    "a binary after it is fixed": (bounded("FX B q 0", "BV B q"), 0),
    "a binary before it is fixed": (bounded("BV B q", "FX B q 1", cost=1), 1),
    "an integer with a huge bound": (bounded("LI B q 0", "UI B q 10E20"), -50),
    "an integer with no lower bound": (bounded("LI B q -10E20", "UI B q -3"), 3),
    "an upper bound before a free lower one": (bounded("UP B q -2", "MI B q"), 2),
    "an upper bound before FR": (bounded("UP B q 4", "FR B q"), -4),
    "a bound with no set's name": (bounded("UP q 4"), -4),
    "a marked integer with no bound": (
        "ROWS| N o| L c|COLUMNS| M 'MARKER' 'INTORG'| q o -1 c 1| M 'MARKER' 'INTEND'|RHS| R c 9",
        -1,
    ),
    "a binary, then its bound": ("Maximize| x|Subject To| x <= 9|Binaries| x|Bounds| -3 <= x <= 5", 1),
    "a fixed binary": ("Maximize| x|Subject To| x <= 9|Bounds| x = 0|Binaries| x", 0),
    "columns like headings": (
        "OBJSENSE MAX|ROWS| N o| L rows|COLUMNS| name o 3 rows 1| rhs o 5 rows 1| bounds o 4 rows 1|RHS| R rows 2",
        10,
    ),
    "variables like headings": (
        "Maximize| o: gen + 2 bin + 3 end + st|Subject To| bounds: gen + bin + end + st <= 2.5|Generals| gen end",
        7,
    ),
    "names with brackets": ("Maximize| 2 x[a,1] + y(b-2)|Subject To| c[0]: x[a,1] + y(b-2) <= 4", 8),
    "a row with two sides, at the lower": ("Minimize| x + y|Subject To| c: -2 <= x - y + 3 <= 1", 2),
    "a row with two sides, at the upper": ("Maximize| x|Subject To| c: 6 >= x >= 2", 6),
    "a negative range": ("ROWS| N o| E c|COLUMNS| q o 1 c 1|RHS| R c 9|RANGES| G c -4", 5),
    "lazy rows": (f"Maximize| {PLAIN}|Lazy Constraints| d: x <= 3", 6),
    "lazy rows with Gurobi's level": (f"Maximize| {PLAIN}|Lazy Constraints 2| d: x <= 3", 6),
    "lazy rows in MPS": ("ROWS| N o| L c|LAZYCONS| L d|COLUMNS| q o -1 c 1| q d 1|RHS| R c 9 d 3", -3),
    "a repeated variable": ("Maximize| x + x|Subject To| c: x + 2 x + 1 <= 7", 4),
    "tiny coefficients": ("Maximize| x|Subject To| c: 1e-11 x + 1e-11 y <= 3e-11", 3),
    "a tiny coefficient beside a plain one": (
        "Maximize| x|Subject To| c: 1e-10 x + y <= 1|Bounds| x <= 1e12",
        1e10,
    ),
    "GLPK's constant": (
        "\\* Problem: t *\\||Maximize| o: + 2 x|\\* constant term = -4.5 *\\||Subject To| c: x <= 7",
        9.5,
    ),
    "GLPK's constant in MPS": (
        "* Problem:    t|* Non-zeros:  1|* Format:     Free MPS|*|NAME t|"
        "ROWS| N o| G c|COLUMNS| q o 1 c 1|RHS| R o 4 c 2",
        6,
    ),
    "the others' constant in MPS": ("ROWS| N o| G c|COLUMNS| q o 1 c 1|RHS| R o 4 c 2", -2),
    "fixed columns, with spaces in names": (
        "NAME          t|ROWS| N  my cost| G  my row|COLUMNS|"
        "    my q      my cost            3.0   my row             1.0"
        "|RHS|    R         my row             2.0",
        6,
    ),
    "words of a solver's log as names": (
        "Minimize| ERROR + 2 WARNING|Subject To| ignored: ERROR + WARNING >= 3",
        3,
    ),
}


@pytest.mark.parametrize("name", SOUND)
def test_a_sound_file(name, problem):
    text, right = SOUND[name]
    result = upframe.solve(problem(text))
    assert (result.status, result.criteria["worst-case"]) == ("optimal", pytest.approx(right))


FAULTY = [
    ("Minimize| o: x|Subject To| a: x >= 1| b: 2 * x * y >= 1", "line 5: a term must be linear"),
    ("Minimize| o: x|Subject To| a: x >= 2,5", "line 4: '2,5' is not a number"),
    ("Minimize| o: x|Subject To| a: x y >= 1", "line 4: expected +, -, <=, >= or = after 'x'"),
    ("Minimize| o: x|Subject To| a: x >= y", "line 4: expected a number"),
    ("Minimize| o: x|Subject To| a: x >= 1| a: x <= 4", "line 5: an earlier row is also called 'a'"),
    ("Minimize| o: x|Subject To| a: 1 <= x >= 4", "line 4: two comparisons must point the same way"),
    ("Minimize| o: x|Subject To| a: x >= 1|Bonds| x <= 4", "line 6"),
    ("Minimize| o: x|Subject To| a: 1e999 x >= 1", "line 4: a coefficient is infinite"),
    ("ROWS| N o| L c|COLUMNS| q o 1 cc 1", "line 5: ROWS has no row 'cc'. Did you mean 'c'?"),
    ("ROWS| N o| L c|COLUMNS| q o 1,5", "line 5: expected a number in COLUMNS, but found '1,5'"),
    ("ROWS| N o| X c|COLUMNS| q o 1", "line 3: expected N, L, G or E"),
    ("ROWS| N o| L c|COLUMNS| q o 1| p o 1| q c 1", "line 7: the column 'q' comes again"),
    (
        "ROWS| N o| L c|COLUMNS| q o 1|BONDS| UP B q 1",
        "line 6: 'BONDS' is no section. Did you mean 'BOUNDS'?",
    ),
    ("OBJSENSE| UP|ROWS| N o|COLUMNS| q o 1", "line 2: expected MAX or MIN"),
    ("OBJNAME| p|ROWS| N o|COLUMNS| q o 1", "line 2: OBJNAME names no N row"),
    (bounded("UP B q 1", "UP B q 2"), "line 10: the column 'q' has a second upper bound"),
]


@pytest.mark.parametrize(("text", "message"), FAULTY)
def test_a_fault_gives_its_file_and_line(text, message, problem):
    with pytest.raises(upframe.InputError) as error:
        upframe.load(problem(text))
    assert f"model.{'mps' if 'COLUMNS' in text else 'lp'}, {message}" in str(error.value)


@pytest.mark.parametrize(
    ("text", "what"),
    [
        ("Minimize| o: x + [ x ^ 2 ] / 2|Subject To| x >= 1", "line 2: .* quadratic terms"),
        ("Minimize| o: x|Subject To| c: b = 1 -> x >= 1|Binaries| b", "line 4: .* indicator"),
        (
            "Minimize| o: x|Subject To| x + y >= 1|SOS| s: S1 :: x : 1 y : 2",
            "line 5: .* special ordered sets",
        ),
        ("Minimize| o: x|Subject To| x >= 1|Semi-Continuous| x", "line 5: .* semi-continuous"),
        (f"{ROWS}|QUADOBJ| pots pots 2", "line 9: .* quadratic terms"),
        (bounded("SC B q 4"), "line 9: .* semi-continuous"),
    ],
)
def test_what_is_not_linear_is_refused_and_not_passed_over(text, what, problem):
    with pytest.raises(upframe.UnsupportedError, match=what):
        upframe.load(problem(text))


def test_a_file_with_no_direction_gets_a_note_until_the_study_gives_one(problem):
    silent, said = upframe.solve(problem(ROWS)), upframe.solve(problem(ROWS, maximise=True))
    assert (silent.criteria["worst-case"], said.criteria["worst-case"]) == (0, 14)
    assert any("states no direction" in note for note in silent.notes)
    assert not any(
        "direction" in note for note in said.notes + upframe.solve(problem(ROWS, maximise=False)).notes
    )


def test_the_key_overrules_the_file(problem):
    assert upframe.solve(problem(f"Maximize| {PLAIN}", maximise=False)).criteria["worst-case"] == 0


def test_a_user_cut_is_left_out_with_a_note(problem):
    result = upframe.solve(problem(f"Maximize| {PLAIN}|User Cuts| d: x <= 3"))
    assert result.criteria["worst-case"] == 14 and any("1 user cut" in note for note in result.notes)


def test_the_content_decides_the_format(tmp_path):
    path = tmp_path / "model.mps.gz"
    path.write_bytes(gzip.compress(f"Maximize| {PLAIN}|End".replace("|", "\r\n").encode()))
    assert upframe.solve({"problem": {"name": "milp", "file": str(path)}}).criteria["worst-case"] == 14


@pytest.mark.parametrize(
    "term",
    [
        "1/2x",
        "(1/2)x",
        "0.5(x)",
        "0.5\u00b7x",
        "0.5\u00d7x",
        "x\u00b72",
        "(x/2)",
        "(x)/2",
        "x/(2)",
        "x\u00f72",
        "\u00bdx",
        "x\u00b2",
    ],
)
def test_a_factor_makes_no_new_variable(problem, term):
    with pytest.raises(upframe.InputError, match=r"line 4: .* would be read as a variable's name"):
        upframe.load(problem(f"max| o: x|st| c: {term} <= 4|bounds| x <= 100"))


def test_an_index_is_no_factor(problem):
    assert (
        upframe.solve(problem("min| o: x + x(1) + x(1)(2) + x.5|st| c: x + x(1) + x(1)(2) + x.5 >= 3")).score
        == 3
    )


def test_a_heading_is_told_by_what_follows_it(problem):
    assert upframe.solve(problem("min| o: +1 st +2.5|st| c: +1 st >= 3")).score == 5.5
    assert upframe.solve(problem("min| o: x|st| c: x >= -3|Bounds -inf <= x <= 4")).score == -3


def test_a_note_is_kept_where_it_explains_why_there_is_no_plan(problem):
    result = upframe.solve(problem(bounded("UP b q -2")))
    assert result.status == "infeasible" and any("negative upper bound" in note for note in result.notes)
