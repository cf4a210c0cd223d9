"""The commands that go from data to a landscape."""

from collections.abc import Iterable
from typing import Any

from ._arguments import Effort, Number, Reading, Rule, flag, optional_size, positive, spelled
from ._executors import Workers
from ._files import PathLike
from ._instances import labelled_source
from ._landscape_results import Descents, Fit, Landscape
from ._native import Job
from ._observations import observations
from ._progress import Progress
from ._running import SHARDS, announced, run


def landscape(
    instance: Any = None,
    *,
    h: Any = None,
    J: Any = None,
    objective: str | None = None,
    maximize: bool = False,
    problem: int | None = None,
    input_format: str | None = None,
    weight: str | None = None,
    columns: str | Iterable[int] | None = None,
    fields: Any = None,
    flips: int = 1,
    strict: bool = False,
    margin: Number | str = 0,
    lowest: int | None = None,
    min_barrier: Number | str = 0,
    method: str = "auto",
    budget: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    checkpoint: PathLike | None = None,
    executor: Workers | None = None,
    shards: int = SHARDS,
    progress: Progress = None,
) -> Landscape:
    """The minima of an instance, which is given as for `count`, with their basins and the barriers between them.

    Beyond about 33 spins, give `lowest` to list only the best. `min_barrier` leaves out the shallow ones. `method` is
    "auto", "sweep", "exact" or "monte-carlo".
    """
    rule, effort = Rule.of(flips, strict, margin), Effort.of(None, budget, seed)
    given, labels = labelled_source(
        instance, h, J, fields, Reading.of(objective, maximize, problem, input_format, weight, columns)
    )
    wanted = optional_size("lowest", lowest), spelled("min_barrier", min_barrier, "0")
    job = Job.landscape(given, rule, effort, spelled("method", method, "auto"), *wanted)
    result = Landscape(run(job, threads, checkpoint, executor, shards, progress))
    result.labels = result.labels if labels is None else list(labels)
    return announced(result)


def descend(
    instance: Any = None,
    *,
    h: Any = None,
    J: Any = None,
    objective: str | None = None,
    maximize: bool = False,
    problem: int | None = None,
    input_format: str | None = None,
    weight: str | None = None,
    columns: str | Iterable[int] | None = None,
    fields: Any = None,
    flips: int = 1,
    strict: bool = False,
    margin: Number | str = 0,
    runs: int | None = None,
    from_: Any = None,
    transpose: bool = False,
    binarize: Number | str | None = None,
    rule: str = "steepest",
    top: int | None = None,
    by_energy: bool = False,
    budget: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    checkpoint: PathLike | None = None,
    executor: Workers | None = None,
    shards: int = SHARDS,
    progress: Progress = None,
) -> Descents:
    """Where local search ends on an instance, which is given as for `count`.

    The descents go by the `rule` "steepest" or "random". They start from so many random states as `runs` says, 1000 by
    default, or `from_` each state of a table, which is given as for `fit`. The `top` most visited minima are listed.
    `by_energy` counts all minima by energy too; the plot does that if it is missing.
    """
    if from_ is not None and runs is not None:
        raise ValueError("give either runs or from_")
    if from_ is None and (transpose or binarize is not None):
        raise ValueError("transpose and binarize are for the states of from_")
    stability, effort = Rule.of(flips, strict, margin), Effort.of(None, budget, seed)
    given, labels = labelled_source(
        instance, h, J, fields, Reading.of(objective, maximize, problem, input_format, weight, columns)
    )
    states = None if from_ is None else observations("from_", from_, transpose, binarize)[0]
    wanted = spelled("rule", rule, "steepest"), optional_size("runs", runs), optional_size("top", top)

    def descents(by_energy: bool, checkpoint: PathLike | None, executor: Workers | None) -> Descents:
        job = Job.descend(given, stability, effort, states, wanted, by_energy)
        return Descents(run(job, threads, checkpoint, executor, shards, progress))

    result = descents(flag("by_energy", by_energy), checkpoint, executor)
    result.labels = result.labels if labels is None else list(labels)
    result._with_levels = None if by_energy else lambda: announced(descents(True, None, None))
    return announced(result)


def fit(
    data: Any,
    *,
    transpose: bool = False,
    binarize: Number | str | None = None,
    ridge: float = 0,
    budget: float | None = None,
    threads: int | None = None,
    progress: Progress = None,
) -> Fit:
    """The pairwise model that best explains binary observations: a path, a pandas frame or an array, of 0 and 1 or ±1.

    Each row is an observation, or each column with `transpose`. `binarize` cuts continuous data at each variable's
    "mean" or "median", or at a number. `ridge` keeps the weights finite where the data are too few.
    """
    table, labels = observations("data", data, transpose, binarize)
    job = Job.fit(table, positive("ridge", ridge) if ridge else None, positive("budget", budget))
    result = Fit(run(job, threads, None, None, 1, progress))
    result.labels = result.labels if labels is None else labels[-len(result.labels) :]
    return announced(result)
