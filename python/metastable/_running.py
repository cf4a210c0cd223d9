"""Runs a job here or on an executor, and issues its warnings."""

import warnings
from typing import TypeVar

from . import _native
from ._executors import Workers, shared
from ._files import PathLike
from ._progress import Progress, listening
from ._results import Result

AnyResult = TypeVar("AnyResult", bound=Result)

#: The shards that an executor gets, unless their number is given.
SHARDS = 8


class ResultWarning(UserWarning):
    """A result is approximate or unconverged, or its file needed interpreting. `Result.warnings` has them all."""


def run(
    job: _native.Job,
    threads: int | None,
    checkpoint: PathLike | None,
    executor: Workers | None,
    shards: int,
    progress: Progress,
) -> _native.Report:
    for name, value in (("threads", threads), ("shards", shards)):
        if value is not None and value < 1:
            raise ValueError(f"{name}: must be at least 1")
    with listening(progress) as listener:
        if executor is None:
            return job.run(threads, checkpoint, None, listener)
        return shared(job, threads, checkpoint, executor, shards, listener)


def announced(result: AnyResult) -> AnyResult:
    for warning in result.warnings:
        warnings.warn(warning, ResultWarning, stacklevel=3)
    return result
