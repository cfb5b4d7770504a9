"""The promise of the setting `risk` in words, and how sure the observations allow one to be."""

from __future__ import annotations

import math

from upframe._results.data.records import Promise
from upframe._results.text.words import counted


def share_of_days(promise: Promise) -> str:
    return f"{100 * (1 - promise.risk):.10g}% of days"


def in_words(claim: str, promise: Promise) -> list[str]:
    """`claim` is the start of a sentence that gives the worst case."""
    claim += ", and every constraint holds," * promise.constraints
    if promise.supported:
        lead = f"{claim} on {share_of_days(promise)} like those observed."
    else:
        lead = f"{claim} within the fitted sets, but the observations do not show that for {share_of_days(promise)}."
    return [lead, _record(promise), _confidence(promise)]


def caution(promise: Promise | None) -> list[str]:
    if promise is None or promise.supported:
        return []
    return [f"The observations do not show that the promise holds on {share_of_days(promise)}."]


def _record(promise: Promise) -> str:
    seen = counted(promise.observations, "observation")
    text = f"That failed on {promise.failures} of {seen}, where the risk allows {promise.allowed}"
    if promise.unseen_failures is None:
        return f"{text}."
    return (
        f"{text}, and on {promise.unseen_failures} when each was left out of the fit and the choice of plan."
    )


def _confidence(promise: Promise) -> str:
    """Each figure is rounded to the cautious side."""
    sure, bound = min(math.floor(100 * promise.confidence), 99), math.ceil(1000 * promise.risk_bound) / 10
    about = "about " * (promise.unseen_failures is not None)  # the plan then depends on the sample
    return (
        f"If days are independent, that gives about {sure}% confidence that it fails on at most "
        f"{100 * promise.risk:.10g}% of new days, and {about}95% confidence in at most {bound:g}%."
    )
