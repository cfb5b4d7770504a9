"""Released names, arguments, hooks and flags keep working, so none may change unnoticed."""

import re

from public_names import PINNED, public_names


def still_holds(old, new):
    """Whether a line is an earlier one with nothing but more keys, flags or optional arguments."""
    before, after = (re.findall(r"[^\s(),]+", line) for line in (old, new))
    rest, is_call = iter(after), "(" in old
    added = [word for word in after if word not in before]
    if is_call:
        named = [word for word in before if not word.startswith("**")]
        kept = after[: len(named)] == named and set(before) <= set(after)
        return kept and all(word == "*" or "=" in word for word in added)
    return "(" not in new and before[:2] == after[:2] and all(word in rest for word in before)


def test_every_public_name_is_pinned():
    pinned = set(PINNED.read_text().splitlines())
    assert [line for line in public_names() if line not in pinned] == [], "Run: python tests/public_names.py"


def test_every_pinned_name_still_holds():
    current = list(public_names())
    gone = set(PINNED.read_text().splitlines()) - set(current)
    assert [old for old in gone if not any(still_holds(old, new) for new in current)] == []


def test_a_narrowed_name_is_noticed():
    assert still_holds("f(a, b=...)", "f(a, b=..., *, c=...)") and still_holds(
        "command x -a", "command x -b -a"
    )
    assert not still_holds("f(a, b=...)", "f(a)") and not still_holds("f(a)", "f(a, b)")
    assert still_holds("f(*, a, **rest)", "f(*, a, b=..., **rest)") and not still_holds(
        "f(a, **rest)", "f(a)"
    )
    assert not still_holds("command x -a -b", "command x -a")
