"""Knapsack instances in text files."""

import pytest
from tables.damage import survives
from upframe_knapsack.files import read_instance

from upframe._base.errors import InputError

TEXT = "3 10\n4 5\n6.5 2\n1 9\n"


@pytest.mark.parametrize(
    "text",
    [TEXT, TEXT + "\n1 1 0 \n", TEXT.replace("3 10", "3\n10"), TEXT.replace(".", ",").replace("\n", "\r")],
)
def test_items_and_capacity(tmp_path, text):
    (tmp_path / "bag").write_bytes(text.encode("utf-8-sig"))
    items, capacity = read_instance(tmp_path / "bag")
    assert [items.numbers(c).tolist() for c in ("utility", "weight")] == [[4, 6.5, 1], [5, 2, 9]]
    assert capacity == 10


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1 9\n", "", "line 1: 3 items are declared, but the file has 2. Is it cut short"),
        ("1 9\n", "1 1 0\n", "line 4: expected the utility and weight"),
        ("1 9\n", "1 9\n2 2\n", "line 5: expected only a solution"),
        ("6.5", "much", "line 3: 'utility' is 'much'"),
        ("10", "nan", "line 1: 'capacity' is 'nan'"),
        ("3 10", "n c", "line 1: expected the number of items"),
    ],
)
def test_refusals(tmp_path, old, new, message):
    (tmp_path / "bag").write_text(TEXT.replace(old, new))
    with pytest.raises(InputError, match=message):
        read_instance(tmp_path / "bag")


def test_damage_gives_a_result_or_an_input_error(tmp_path):
    survives(read_instance, tmp_path / "bag", TEXT.encode())
