"""Telling the headings of an LP file from variables that are spelt like them, such as `gen`, `bin` or `end`."""

from __future__ import annotations

from dataclasses import dataclass

from upframe_milp.files.draft import shown
from upframe_milp.files.lp_words import COMPARISONS, END, INFINITIES, SIGNS, Words, is_name, is_number

SPELLINGS = {
    "rows": "subject to, such that, st, s.t., st., s.t",
    "lazy": "lazy constraints",
    "cuts": "user cuts",
    "bounds": "bounds, bound",
    "integers": "generals, general, gen, integers, integer, int",
    "binaries": "binaries, binary, bin",
    "semi-continuous variables": "semi - continuous, semi-continuous, semis, semi",
    "special ordered sets": "sos",
    "general or piecewise-linear constraints": "general constraints, general constraint, gencons, pwlobj, pwl",
    "several scenarios": "scenario",
    "end": "end",
}
SECTION_OF = {tuple(words.split()): kind for kind, own in SPELLINGS.items() for words in own.split(", ")}
FIRST_WORDS = {words[0] for words in SECTION_OF}
PULP_HEADINGS = ("Generals", "Binaries")


@dataclass(frozen=True)
class Heading:
    section: str
    length: int  # in words
    spelling: str
    indent: int


def spelt_here(words: Words) -> Heading | None:
    """The heading that the next words spell, whether or not they are meant as one."""
    if words.peek().lower() not in FIRST_WORDS:
        return None
    for length in (3, 2, 1):
        on_one_line = not any(words.starts_line(ahead) for ahead in range(1, length))
        section = SECTION_OF.get(tuple(words.peek(ahead).lower() for ahead in range(length)))
        if section and on_one_line:
            return Heading(section, length, words.peek(), words.indent())
    return None


def _is_certain(words: Words, heading: Heading) -> bool:
    """No two names stand side by side in a row, and nothing follows the closing `End`."""
    return heading.length > 1 or (heading.section == "end" and words.peek(1) == END)


def before_statement(words: Words) -> Heading | None:
    """Where a row or a bound could begin. A name would have a colon, a sign or a comparison after it."""
    if (heading := spelt_here(words)) is None or _is_certain(words, heading):
        return heading
    after, known = words.peek(1), words.draft.columns
    if words.starts_line(1) or _is_signed_lower_bound(words, 1):
        return heading
    if after == ":":
        # `Bounds:` has a line to itself, but so has the name of a row in the files of Pyomo and linopy.
        return heading if words.starts_line(2) and not _is_signed_term(words, 2) else None
    is_freed = after.lower() == "free" and (heading.spelling in known or after not in known)
    return None if after in SIGNS or after in COMPARISONS or is_freed else heading


def _is_signed_lower_bound(words: Words, ahead: int) -> bool:
    """As in `-inf <= x`. No row has a variable there."""
    sign, limit, comparison, name = (words.peek(ahead + step) for step in range(4))
    is_limit = is_number(limit) or limit.lower() in INFINITIES
    is_variable = is_name(name) and name.lower() not in INFINITIES
    return sign in SIGNS and is_limit and comparison in COMPARISONS and is_variable


def _is_signed_term(words: Words, ahead: int) -> bool:
    return words.peek(ahead) in SIGNS and is_number(words.peek(ahead + 1)) and is_name(words.peek(ahead + 2))


def before_objective(words: Words, indent: int) -> Heading | None:
    """Where the objective's first term could stand, under a direction with this indent. It may have no term."""
    heading = before_statement(words)
    if heading is None or _is_certain(words, heading):
        return heading
    return heading if words.starts_line() and heading.indent <= indent else None


def after_number(words: Words) -> Heading | None:
    """Where a number is either a constant, or the coefficient of the next word."""
    if (heading := spelt_here(words)) is None or _is_certain(words, heading):
        return heading
    # No row's name follows a term.
    is_variable = heading.spelling in words.draft.columns and words.peek(2) != ":"
    return heading if words.starts_line() and not is_variable else None


def in_list(words: Words, above: Heading, is_first: bool) -> Heading | None:
    """Among the names of integer or binary variables, where only the layout can tell a variable from a heading."""
    if (heading := spelt_here(words)) is None:
        return None
    if heading.section == "end" and words.peek(1) == END:
        return heading
    if heading.spelling not in words.draft.columns:
        return heading
    if heading.section == "end" or not words.starts_line() or heading.indent > above.indent:
        return None
    if words.indent(1 if is_first else -1) > above.indent:
        return heading  # since this file indents its names
    if above.spelling in PULP_HEADINGS and heading.spelling not in PULP_HEADINGS:
        return None
    words.take()
    raise words.draft.mistake(
        f"{shown(heading.spelling)} could be a heading, or the variable of that name. Indent the names in this "
        "list, or rename the variable."
    )
