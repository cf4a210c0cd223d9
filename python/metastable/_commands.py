"""The commands. Their keyword arguments are the command line's options."""

import json
from collections.abc import Hashable, Iterable, Mapping
from concurrent.futures import Executor
from pathlib import Path
from typing import Any

from . import _native, _running
from ._files import PathLike
from ._instances import Instance, source
from ._results import Count, Curve, Phases, Result, Rsb, Samples, parsed
from ._running import Progress, announce, listening
from ._words import Law, Number, Values, words

_SHARDS = 8
_RUNNING = ("threads", "checkpoint", "executor", "shards", "progress")


def _compute(command: str, arguments: Mapping[str, Any]) -> tuple[str, list[Hashable] | None]:
    """The JSON of a command, and the labels of its instance unless that was a file."""
    options = dict(arguments)
    running: dict[str, Any] = {"checkpoint": None, "executor": None, "shards": 1} | {
        key: options.pop(key) for key in _RUNNING if key in options
    }
    if "instance" not in options:
        return _running.run(_native.task(words(command, options), None), **running), None
    file = source(options.pop("instance"), options.pop("h"), options.pop("J"), options["objective"])
    if file.labels is not None:
        options["input_format"] = "metastable"
    task = _native.task([*words(command, options), "--", file.name], file.contents)
    return _running.run(task, **running), file.labels


def entropy(
    *,
    degree: Law = 3,
    couplings: Law = "binary",
    field: Law = 0,
    flips: int | str | Iterable[int] = 1,
    strict: bool = False,
    margin: Number | str = 0,
    beta: Values | None = None,
    temperature: Values | None = None,
    energy: Values | None = None,
    method: str = "cavity",
    rsb: bool = False,
    all_solutions: bool = False,
    tolerance: float | None = None,
    population: int | None = None,
    states: int | None = None,
    sweeps: int | None = None,
    budget: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    checkpoint: PathLike | None = None,
    executor: Executor | None = None,
    shards: int = _SHARDS,
    progress: Progress = None,
) -> Curve:
    """The entropy of the metastable states of an ensemble: at each `beta`, `temperature` or `energy`, or the whole curve.

    `tolerance` is the standard error wanted on the entropy. `method` is "cavity", "annealed" or "published", and `rsb`
    redoes the unstable points with one step of replica symmetry breaking. An `executor` gets the points in `shards`.
    """
    result = Curve(_compute("entropy", locals())[0])
    announce(result)
    return result


def phases(
    *,
    degree: Law = 3,
    couplings: Law = "binary",
    field: Law | Values = 0,
    flips: int | str | Iterable[int] = 1,
    strict: bool = False,
    margin: Number | str = 0,
    tolerance: float | None = None,
    population: int | None = None,
    states: int | None = None,
    sweeps: int | None = None,
    budget: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    checkpoint: PathLike | None = None,
    executor: Executor | None = None,
    shards: int = _SHARDS,
    progress: Progress = None,
) -> Phases:
    """Where an ensemble changes phase.

    Several values of `field` or `flips`, or shares as in `couplings="binary:0.8:1:0.05"`, give a phase diagram.
    """
    result = Phases(_compute("phases", locals())[0])
    announce(result)
    return result


def rsb(
    *,
    degree: Law = 3,
    couplings: Law = "binary",
    field: Law = 0,
    flips: int = 1,
    strict: bool = False,
    margin: Number | str = 0,
    beta: Number | None = None,
    temperature: Number | None = None,
    x: Values | None = None,
    method: str = "cavity",
    tolerance: float | None = None,
    population: int | None = None,
    states: int | None = None,
    sweeps: int | None = None,
    budget: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    checkpoint: PathLike | None = None,
    executor: Executor | None = None,
    shards: int = _SHARDS,
    progress: Progress = None,
) -> Rsb:
    """One step of replica symmetry breaking at one temperature: at each `x`, or at the optimum that it finds."""
    if (beta is None) == (temperature is None):
        raise ValueError("give either beta or temperature")
    result = Rsb(_compute("rsb", locals())[0])
    announce(result)
    return result


def count(
    instance: Any = None,
    *,
    h: Any = None,
    J: Mapping[Any, Any] | None = None,
    objective: str | None = None,
    maximize: bool = False,
    problem: int | None = None,
    input_format: str | None = None,
    flips: int = 1,
    strict: bool = False,
    margin: Number | str = 0,
    method: str = "auto",
    by_energy: bool = False,
    tolerance: float | None = None,
    budget: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    checkpoint: PathLike | None = None,
    executor: Executor | None = None,
    shards: int = _SHARDS,
    progress: Progress = None,
) -> Count:
    """How many local minima an instance has.

    The instance is a path, a networkx graph, a dimod model, a SciPy or NumPy matrix, what `generate` returns, or dicts
    `h` and `J`. Unless it states its `objective`, give "physics", "ising", "maxcut" or "qubo". `method` is "auto",
    "exact", "monte-carlo" or "bethe".
    """
    result = Count(_compute("count", locals())[0])
    announce(result)
    return result


def sample(
    instance: Any = None,
    *,
    h: Any = None,
    J: Mapping[Any, Any] | None = None,
    objective: str | None = None,
    maximize: bool = False,
    problem: int | None = None,
    input_format: str | None = None,
    flips: int = 1,
    strict: bool = False,
    margin: Number | str = 0,
    samples: int = 10,
    beta: Number | None = None,
    temperature: Number | None = None,
    method: str = "auto",
    budget: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress = None,
) -> Samples:
    """Draws local minima of an instance, which is given as for `count`: uniformly, or with weight exp(-beta E)."""
    text, labels = _compute("sample", locals())
    if labels is not None:
        text = json.dumps(json.loads(text) | {"labels": [str(label) for label in labels]}) + "\n"
    result = Samples(text)
    result.labels = labels or result.labels
    announce(result)
    return result


def generate(
    spins: int, *, degree: Law = 3, couplings: Law = "binary", field: Law = 0, seed: int = 0
) -> Instance:
    """Draws an instance from an ensemble."""
    return Instance(_native.generate(words("generate", locals())))


def merge(paths: Iterable[PathLike], *, threads: int | None = None, progress: Progress = None) -> Result:
    """One result from the JSON files of all the `--shard I/N` runs of a job."""
    shards = [(str(path), Path(path).read_text(encoding="utf-8")) for path in paths]
    with listening(progress) as listener:
        result = parsed(_native.merge(shards, threads, listener))
    announce(result)
    return result
