"""Running tasks side by side: on threads, since HiGHS releases the GIL, or on the user's executor."""

from __future__ import annotations

import contextvars
import importlib
import os
import pickle
import sys
import threading
import time
from collections.abc import Callable, Sequence
from concurrent import futures
from typing import Any, TypeVar

from upframe._base.control import Control, Stopped, controlled, current
from upframe._base.errors import InputError, SolverError, UnsupportedError, UpframeError

Answer = TypeVar("Answer")
MOST_AUTOMATIC = 8
REMOTE_GRACE = 1.0  # seconds to wait for a stopped worker's best plan
_CALLS: dict[
    tuple[int, int], threading.Event
] = {}  # lets an executor's threads see their call's interruption


class Workers:
    def __init__(self, jobs: int | None, executor: Any = None) -> None:
        if hasattr(executor, "get_executor"):
            executor = executor.get_executor(pure=False)
        if executor is not None and not hasattr(executor, "submit"):
            raise InputError(
                "executor: expected a concurrent.futures executor or a Dask client, but found "
                f"{type(executor).__name__}."
            )
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        self.jobs, self.executor = jobs or min(cores, MOST_AUTOMATIC), executor

    def run(self, tasks: Sequence[Callable[[], Answer]]) -> list[Answer]:
        """The tasks' answers, in order. A task that is stopped answers with what it has."""
        if self.executor is not None:
            return self._remotely(tasks)
        if self.jobs == 1 or len(tasks) <= 1:
            return [task() for task in tasks]
        with futures.ThreadPoolExecutor(self.jobs, "upframe") as pool:
            started = [pool.submit(contextvars.copy_context().run, task) for task in tasks]
            _wait(started, patience=60)
            return [future.result() for future in started]

    def _remotely(self, tasks: Sequence[Callable[[], Answer]]) -> list[Answer]:
        control = current()
        started: list[futures.Future[bytes]] = []
        call = os.getpid(), id(started)
        _CALLS[call] = control.cancelled
        try:
            deadline = time.time() + control.seconds_left
            try:
                started += [self.executor.submit(_work, _packed(task), deadline, call) for task in tasks]
            except futures.BrokenExecutor:
                return [task() for task in tasks]
            except UpframeError:
                raise
            except Exception as error:  # Each kind of executor has its own way to say that it is closed.
                raise _closed(error) from error
            _wait(started, patience=REMOTE_GRACE)
            return [_answer(future, task) for future, task in zip(started, tasks, strict=True)]
        finally:
            for future in started:
                future.cancel()
            del _CALLS[call]


def _wait(started: Sequence[futures.Future[Any]], patience: float) -> None:
    """Wait for all, or after a stop for `patience` seconds more."""
    control, give_up = current(), None
    while not all(future.done() for future in started):
        try:
            futures.wait(started, timeout=0.05)
        except KeyboardInterrupt:
            control.cancelled.set()
        if control.cancelled.is_set() or control.seconds_left <= 0:
            give_up = give_up or time.monotonic() + patience
            if time.monotonic() > give_up:
                return


def _answer(future: futures.Future[bytes], task: Callable[[], Answer]) -> Answer:
    try:
        answer: Answer = pickle.loads(future.result(timeout=0))
    except (futures.TimeoutError, futures.CancelledError, futures.BrokenExecutor, Stopped):
        # The worker is lost or late. Here the task either finishes or stops at once.
        return task()
    except UpframeError:
        raise
    except ImportError as error:
        raise _lacking(error) from error
    except Exception as error:
        if type(error).__name__ == "KilledWorker":
            return task()
        raise SolverError(f"A worker failed: {type(error).__name__}: {error}") from error
    return answer


def _closed(error: Exception) -> InputError:
    return InputError(f"executor: it is closed, or takes no work ({error}). Give one that is running.")


def _lacking(error: Exception) -> UnsupportedError:
    return UnsupportedError(
        f"A worker lacks a package that this study needs ({error}). Install upframe and the study's "
        "plugins on every worker, in the same versions."
    )


def _packed(value: object) -> bytes:
    """cloudpickle, where it is installed, can also send plugins that were defined in a notebook."""
    try:
        dumps = importlib.import_module("cloudpickle").dumps
    except ImportError:
        dumps = pickle.dumps
    try:
        return bytes(dumps(value))
    except (pickle.PicklingError, TypeError, AttributeError) as error:
        raise UnsupportedError(
            f"The study cannot be sent to a worker ({error}). Solve it without an executor."
        ) from error


def _work(packed: bytes, deadline: float, call: tuple[int, int]) -> bytes:
    """Run one task on a worker. It is unpacked here, so that a missing plugin gives a clear error."""
    try:
        task = pickle.loads(packed)
    except (ImportError, AttributeError) as error:
        raise _lacking(error) from None
    control = Control(time.monotonic() + deadline - time.time(), _CALLS.get(call) or threading.Event())
    done = threading.Event()
    _stop_with_dask(control.cancelled, done)
    try:
        with controlled(control):
            return _packed(task())
    finally:
        done.set()


def _stop_with_dask(cancelled: threading.Event, done: threading.Event) -> None:
    """Dask marks a running task as cancelled but lets it run, so watch for the mark."""
    if (distributed := sys.modules.get("distributed")) is None:
        return
    try:
        worker = distributed.get_worker()
        state = worker.state.tasks[worker.get_current_task()]
    except (ValueError, KeyError):
        return

    def watch() -> None:
        while not done.wait(0.1):
            if state.state == "cancelled":
                cancelled.set()

    threading.Thread(target=watch, daemon=True).start()
