"""A linopy model means what it means to linopy, and each of its entries can be named."""

import unicodedata

import linopy
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import upframe

HOURS = pd.RangeIndex(4, name="hour")
SOME = xr.DataArray([True, False, True, True], coords=[HOURS])
NEED = xr.DataArray([1.0, 2, 3, 4], coords=[HOURS])

ROWS = {
    "a masked variable": lambda x, masked: masked >= NEED,
    "where": lambda x, masked: x.where(SOME) >= NEED,
    "where, on an expression": lambda x, masked: (2 * x).where(SOME) >= NEED,
    "shift": lambda x, masked: x.shift(hour=1) >= NEED,
    "shift, in an equality": lambda x, masked: x.shift(hour=-2) == NEED,
    "shift beside another term": lambda x, masked: x - x.shift(hour=1) >= 1,
    "a mask and a shift": lambda x, masked: masked + masked.shift(hour=1) >= NEED,
    "a gap in the right-hand side": lambda x, masked: x >= NEED.where(SOME),
}


def solve(model, *blocks, **keys):
    return upframe.solve({"problem": {"name": "milp", "model": model}, "uncertainty": list(blocks), **keys})


def hourly(rows, **options):
    model = linopy.Model(**options)
    x = model.add_variables(0, 20, coords=[HOURS], name="x")
    masked = model.add_variables(0, 20, coords=[HOURS], name="masked", mask=SOME)
    model.add_constraints(ROWS[rows](x, masked), name="need")
    model.add_objective((NEED * x).sum() + 3 * masked.sum())
    return model


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("rows", ROWS)
def test_empty_rows_are_dropped_as_linopy_drops_them(rows):
    own = hourly(rows)
    own.solve("highs", io_api="direct", output_flag=False)
    assert solve(hourly(rows)).criteria["worst-case"] == pytest.approx(own.objective.value)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("rows", ["a masked variable", "where", "shift"])
def test_so_they_are_in_a_sparse_model(rows):
    with linopy.options:
        linopy.options["semantics"] = "v1"
        model, own = hourly(rows, sparse=True), hourly(rows, sparse=True)
        own.solve("highs", io_api="direct", output_flag=False)
    assert solve(model).criteria["worst-case"] == pytest.approx(own.objective.value)


def test_a_row_whose_coefficients_are_zero_still_counts():
    model = over(axis("a"))
    model.add_constraints(0 * model.variables["x"] >= 1, name="never")
    assert solve(model).status == "infeasible"


@pytest.mark.filterwarnings("ignore")
def test_a_labelled_vector_may_cover_rows_that_were_dropped():
    block = {"set": "interval", "on": "rhs", "upper": {"need": NEED + 1}}
    assert solve(hourly("a masked variable"), block).criteria["worst-case"] == pytest.approx(3 * (2 + 4 + 5))


def over(*axes, price=1.0):
    model = linopy.Model()
    x = model.add_variables(0, 9, coords=list(axes), name="x")
    model.add_constraints(x >= 1, name="need")
    model.add_objective(price * x.sum())
    return model


def axis(*labels, name="i"):
    return pd.Index(labels, name=name, dtype=object)


@pytest.mark.parametrize(
    ("axes", "id_"),
    [
        ([axis("a", "b", "a")], r"x\[a\]"),
        ([axis(1, "1")], r"x\[1\]"),
        ([axis("a,b", "a"), axis("c", "b,c", name="j")], r"x\[a,b,c\]"),
        ([axis("St Ives", "St\u00a0Ives")], r"x\[St Ives\]"),
        ([axis("Z\u00fcrich", "Zu\u0308rich")], "x\\[Z\u00fcrich\\]"),
    ],
)
def test_labels_that_are_written_alike_are_refused(axes, id_):
    for source in ({"model": over(*axes)}, {"build": lambda: over(*axes)}):
        with pytest.raises(upframe.InputError, match=f"two of the model's variables are called '{id_}'"):
            upframe.load({"problem": {"name": "milp", **source}})


def test_a_name_that_collides_with_a_label_is_refused():
    model = over(axis("a"))
    model.add_constraints(model.variables["x"].sum() <= 5, name="need[a]")
    with pytest.raises(upframe.InputError, match=r"constraints are called 'need\[a\]'"):
        solve(model)


def test_an_input_with_labels_that_are_written_alike_cannot_be_uncertain():
    problem = {
        "name": "milp",
        "build": lambda prices: over(axis("a"), price=prices.sum()),
        "inputs": {"prices": pd.Series([1.0, 2], axis("a", "a "))},
    }
    with pytest.raises(upframe.InputError, match="labels that are both written 'a'"):
        upframe.load(
            {"problem": problem, "uncertainty": [{"set": "interval", "on": "prices", "relative": 0.1}]}
        )


@pytest.mark.parametrize("label", ["St\u00a0Ives", "Zu\u0308rich", "10\u202fkm", "a\u200bb", " padded "])
@pytest.mark.parametrize("as_typed", [False, True])
def test_an_unusual_label_can_be_named_everywhere(label, as_typed, tmp_path):
    model, place = over(axis(label, "other")), label
    if as_typed:
        place = unicodedata.normalize("NFC", label).translate({0xA0: " ", 0x202F: " ", 0x200B: None})
    column, row = f"x[{place}]", f"need[{place}]"
    blocks = [
        {"set": "interval", "on": "objective", "upper": {column: 4}},
        {"set": "interval", "on": "objective", "upper": {f"x[{place}*": 4}},
        {"set": "interval", "on": "objective", "upper": {"x": pd.Series([4, 1], axis(place, "other"))}},
        {"set": "interval", "on": "objective", "upper": pd.Series({column: 4, "x[other]": 1})},
        {"set": "interval", "on": "rhs", "upper": {row: 4}},
        {"set": "interval", "on": f"row:{row}", "lower": {column: 0.25}},
        {"set": "interval", "on": f"column:{column}", "lower": {row: 0.25}},
        {"set": "interval", "on": f"matrix:{row}", "relative": 0.75},
        {
            "set": "scenarios",
            "on": "objective",
            "samples": pd.DataFrame({column: [1, 4], "x[other]": [1, 1]}),
        },
    ]
    assert [solve(model, block).criteria["worst-case"] for block in blocks] == pytest.approx(
        [5] * len(blocks)
    )
    study = {"problem": {"name": "milp", "model": model}, "uncertainty": blocks[4:5]}
    assert upframe.evaluate(study, decision={column: 6, "x[other]": 1}).criteria["worst-case"] == 7
    assert upframe.solve(study, prefer="predictability", watch=[row]).criteria["worst-case"] == 5
    assert upframe.solve(study | {"recourse": [{"decisions": [column]}]}).waiting == [f"x[{label}]"]


def test_a_model_file_may_have_a_name_in_two_spellings_of_one_number(tmp_path):
    path = tmp_path / "model.mps"
    path.write_text("ROWS\n N o\nCOLUMNS\n 1 o 1\n 1.0 o 1\nBOUNDS\n LO B 1 1\n LO B 1.0 10\nENDATA\n")
    study = {"problem": {"name": "milp", "file": str(path)}}
    block = {"set": "interval", "on": "objective", "upper": {"1.0": 2}}
    assert np.isclose(upframe.solve(study | {"uncertainty": [block]}).criteria["worst-case"], 21)
