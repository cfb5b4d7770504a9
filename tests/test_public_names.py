"""Released names, arguments, hooks and flags keep working, so none may change unnoticed."""

from pathlib import Path

from public_names import public_names


def test_public_names_are_pinned():
    # Lines may be added or gain optional parts. To remove or narrow one breaks users' programs.
    assert list(public_names()) == Path(__file__).with_name("public_names.txt").read_text().splitlines()
