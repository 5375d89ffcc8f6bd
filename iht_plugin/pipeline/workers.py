"""Run tasks in other processes: on this machine, or on a Dask cluster."""

import functools
import logging
import multiprocessing
import uuid
from collections.abc import Iterator
from concurrent.futures import (
    BrokenExecutor,
    CancelledError,
    Executor,
    ProcessPoolExecutor,
    as_completed,
)
from contextlib import ExitStack, contextmanager
from pathlib import Path
from threading import get_ident
from typing import NamedTuple

from ..errors import InputError, describe_fault
from ..plugins import ReadOptions, Sequence
from .hooks import Registry
from .inputs import read_sequences
from .task import Task

_CONNECT_SECONDS = 15  # so that a wrong address ends in an error, and not in a long wait
log = logging.getLogger("iht_plugin")  # the top logger, to capture the notices of every module


class Outcome(NamedTuple):
    task: Task
    fault: str | None
    notices: tuple[tuple[int, str], ...] = ()
    """What the worker logged, by level."""


def on_this_machine(tasks: list[Task], jobs: int) -> Iterator[Outcome]:
    """A worker that dies takes its pool along, so what is then unfinished is tried again alone."""
    spawn, unfinished = multiprocessing.get_context("spawn"), []
    pool = ProcessPoolExecutor(min(jobs, len(tasks)), spawn)
    try:
        for task, outcome in _outcomes(pool, tasks):
            if isinstance(outcome, BrokenExecutor) and len(tasks) > 1:
                unfinished.append(task)
            else:
                yield _as_outcome(task, outcome)
    finally:
        pool.shutdown(cancel_futures=True)
    for task in unfinished:
        yield from on_this_machine([task], 1)


def on_a_cluster(tasks: list[Task], scheduler: str) -> Iterator[Outcome]:
    try:
        from distributed import Client
        from distributed.comm import get_address_host_port
    except ImportError:
        raise InputError('--scheduler needs Dask: pip install ".[dask]"') from None
    try:
        get_address_host_port(scheduler, strict=False)  # the client would hang on a malformed one
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {scheduler}: {error}.") from None
    with _only_dasks_warnings(), client:
        try:
            if not client.nthreads():
                log.warning(f"The cluster at {scheduler} has no workers yet. Waiting for one.")
            for task, outcome in _outcomes(client.get_executor(pure=False), tasks):
                yield _as_outcome(task, outcome)
        except Exception as error:
            # Dask cancels what is under way, and refuses what follows with errors of many classes.
            if client.status == "running" and not isinstance(error, CancelledError | OSError):
                raise
            raise InputError(
                f"the Dask scheduler at {scheduler} was lost, or cancelled the work. "
                "Run again once it is back; --resume skips the finished sequences."
            ) from None


@contextmanager
def _only_dasks_warnings() -> Iterator[None]:
    """Its client logs a lost connection with tracebacks, and our own message says it once."""

    def is_warning(record: logging.LogRecord) -> bool:
        return record.levelno == logging.WARNING

    with ExitStack() as stack:
        for logger in map(logging.getLogger, ("distributed.client", "distributed.batched")):
            logger.addFilter(is_warning)
            stack.callback(logger.removeFilter, is_warning)
        yield


def _outcomes(pool: Executor, tasks: list[Task]) -> Iterator[tuple[Task, Outcome | BaseException]]:
    run_id = uuid.uuid4().hex
    futures = {pool.submit(_work, task, run_id): task for task in tasks}
    for future in as_completed(futures):
        yield futures[future], future.exception() or future.result()


def _as_outcome(task: Task, outcome: Outcome | BaseException) -> Outcome:
    if isinstance(outcome, Outcome):
        return outcome
    return Outcome(task, f"its worker failed: {describe_fault(outcome)}")


def _work(task: Task, run_id: str) -> Outcome:
    with _captured_notices() as notices:
        try:
            sequence = _read(task.source, task.job.options, task.job.reader, run_id)[task.name]
            notices.clear()  # the user heard these when the run began
            task.run(sequence, _plugins())
        except Exception as error:
            return Outcome(task, describe_fault(error), tuple(notices))
    return Outcome(task, None, tuple(notices))


@functools.cache
def _plugins() -> Registry:
    return Registry.installed()


@functools.lru_cache(maxsize=1)
def _read(
    source: Path, options: ReadOptions, reader: str | None, run_id: str
) -> dict[str, Sequence]:
    """A file of many sequences is read once in a run. A worker may outlive the run."""
    return {each.name: each for each in read_sequences(source, _plugins().readers, options, reader)}


@contextmanager
def _captured_notices() -> Iterator[list[tuple[int, str]]]:
    """Keep this thread's notices. A Dask worker runs several tasks in threads."""
    notices, thread = list[tuple[int, str]](), get_ident()

    class Capture(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            if record.thread == thread:
                notices.append((record.levelno, record.getMessage()))

    log.setLevel(logging.INFO)
    log.addHandler(handler := Capture())
    try:
        yield notices
    finally:
        log.removeHandler(handler)
