"""Runs a job here or on an executor, and issues its warnings."""

import warnings
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from . import _native
from ._arguments import Data, File, Machine, options, positive
from ._executors import shared
from ._progress import listening
from ._results import Result

AnyResult = TypeVar("AnyResult", bound=Result)

#: The shards that an executor gets, unless their number is given.
SHARDS = 8


class ResultWarning(UserWarning):
    """A result is approximate or unconverged, or its file needed interpreting. `Result.warnings` has them all."""


def machine(arguments: Mapping[str, Any]) -> Machine:
    for name in ("threads", "shards"):
        if arguments.get(name) is not None and arguments[name] < 1:
            raise ValueError(f"{name}: must be at least 1")
    return Machine(arguments.get("threads"), positive("time_limit", arguments.get("time_limit")))


def run(
    command: Callable[..., Result],
    arguments: Mapping[str, Any],
    source: _native.Instance | File | None = None,
    data: Data | None = None,
) -> _native.Report:
    """Runs the job that the `arguments` of a `command` ask for, on its instance and its observations."""
    job = _native.Job.of(command.__name__, options(command, arguments), source, data)
    here, checkpoint, executor = machine(arguments), arguments.get("checkpoint"), arguments.get("executor")
    with listening(arguments["progress"]) as listener:
        if executor is None:
            return job.run(here, checkpoint, None, listener)
        return shared(job, here, checkpoint, executor, arguments["shards"], listener)


def announced(result: AnyResult) -> AnyResult:
    for warning in result.warnings:
        warnings.warn(warning, ResultWarning, stacklevel=3)
    return result
