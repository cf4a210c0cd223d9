"""Runs a job here or on an executor, and issues its warnings."""

import os
import warnings
from concurrent.futures import Executor, as_completed
from typing import TypeVar

from . import _native
from ._files import PathLike
from ._progress import Progress, listening
from ._results import Result

AnyResult = TypeVar("AnyResult", bound=Result)

#: The shards that an executor gets, unless their number is given.
SHARDS = 8


class ResultWarning(UserWarning):
    """A result is approximate or unconverged, or its file needed interpreting. `Result.warnings` has them all."""


def run_shard(job: _native.Job, threads: int | None, checkpoint: str | None, shard: tuple[int, int]) -> str:
    return job.run(threads, checkpoint and f"{checkpoint}.{shard[0]}-of-{shard[1]}", shard, None).json()


def run(
    job: _native.Job,
    threads: int | None,
    checkpoint: PathLike | None,
    executor: Executor | None,
    shards: int,
    progress: Progress,
) -> _native.Report:
    for name, value in (("threads", threads), ("shards", shards)):
        if value is not None and value < 1:
            raise ValueError(f"{name}: must be at least 1")
    with listening(progress) as listener:
        if executor is None:
            return job.run(threads, checkpoint, None, listener)
        path = None if checkpoint is None else os.path.abspath(checkpoint)
        futures = [
            executor.submit(run_shard, job, threads, path, (index + 1, shards)) for index in range(shards)
        ]
        try:
            for done, future in enumerate(as_completed(futures), 1):
                future.result()
                if listener:
                    listener("shards", done / shards)
        finally:
            for future in futures:
                future.cancel()
        texts = [(f"shard {index}", future.result()) for index, future in enumerate(futures, 1)]
        return _native.merge(texts, threads, listener)


def announced(result: AnyResult) -> AnyResult:
    for warning in result.warnings:
        warnings.warn(warning, ResultWarning, stacklevel=3)
    return result
