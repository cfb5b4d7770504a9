"""The limits of one call: its deadline, its interruption, and its allowance for optional work.

They travel in a context variable, so plugins need not pass them on and threads do not share them.
"""

from __future__ import annotations

import math
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from typing import TypeVar

GRACE = 0.5  # seconds
FEW_STEPS = 10
SECONDS_BETWEEN_LINES = 5.0
STOPS = {"time_limit": "The time limit was reached", "interrupted": "The solve was interrupted"}

Step = TypeVar("Step")


class Stopped(BaseException):
    """The call ran out of time or was interrupted. Like KeyboardInterrupt, plugins let it pass."""

    def __init__(self, status: str) -> None:
        super().__init__(status)
        self.status = status


class TooCostly(BaseException):
    """Optional work has used up its allowance."""


@dataclass
class Control:
    deadline: float = math.inf  # on the monotonic clock
    cancelled: threading.Event = field(default_factory=threading.Event)
    log: Callable[[str], None] | None = None  # takes the solver's own output
    progress: Callable[[str], None] | None = None
    allowance: float = math.inf
    reading_deadline: float = math.inf  # for the long steps of reading a study, which `deadline` leaves out

    @property
    def seconds_left(self) -> float:
        return self.deadline - time.monotonic()


_CURRENT: ContextVar[Control] = ContextVar("upframe_control")


def current() -> Control:
    return _CURRENT.get(None) or Control()


@contextmanager
def controlled(control: Control) -> Iterator[Control]:
    token = _CURRENT.set(control)
    try:
        yield control
    finally:
        _CURRENT.reset(token)


@contextmanager
def allowing(work: float) -> Iterator[None]:
    """Raise TooCostly once the block has spent `work`. Counting, unlike timing, gives repeatable results."""
    with controlled(replace(current(), allowance=work)):
        yield


@contextmanager
def hurrying(share: float) -> Iterator[None]:
    """Give the block only a share of the time that is left."""
    control = current()
    with controlled(replace(control, deadline=time.monotonic() + share * control.seconds_left)):
        yield


@contextmanager
def writing_up() -> Iterator[None]:
    """After a stop, allow a moment more to score and check the best plan."""
    control = current()
    if control.cancelled.is_set() or control.seconds_left < GRACE:
        control = replace(control, deadline=time.monotonic() + GRACE, cancelled=threading.Event())
    with controlled(control):
        yield


@contextmanager
def unhurried() -> Iterator[None]:
    """Let no stop end a short step without which a plan that was found would be lost."""
    with controlled(replace(current(), deadline=math.inf, cancelled=threading.Event())):
        yield


def checkpoint(work: float = 0) -> None:
    """Stop here if the call is out of time or interrupted. Call it in long loops.

    `work` is about to be done, counted in calls of a direct solver. Criteria that were not asked for are
    left out of a result when they would take much of it.
    """
    if (control := _CURRENT.get(None)) is None:
        return
    if control.cancelled.is_set():
        raise Stopped("interrupted")
    if control.seconds_left <= 0:
        raise Stopped("time_limit")
    control.allowance -= work
    if control.allowance < 0:
        raise TooCostly


def stop_status(stop: Stopped | KeyboardInterrupt) -> str:
    """The status for a stop that was caught. Ctrl-C then also stops the rest of the call."""
    if isinstance(stop, Stopped):
        return stop.status
    current().cancelled.set()
    return "interrupted"


def report(message: str) -> None:
    if progress := current().progress:
        progress(message)


def counted(steps: Sequence[Step], what: str) -> Iterator[Step]:
    """The steps of long work, one by one. It shows how far they are, and stops at the time limit."""
    control, shown = current(), -math.inf
    for number, step in enumerate(steps, 1):
        checkpoint()
        if time.monotonic() > control.reading_deadline:
            raise Stopped("time_limit")
        message = f"{what}: step {number:,} of {len(steps):,}"
        if control.progress:
            control.progress(message)
        elif len(steps) > FEW_STEPS and time.monotonic() > shown + SECONDS_BETWEEN_LINES:
            print(message, file=sys.stderr)
            shown = time.monotonic()
        yield step
