"""Takes states that carry their labels: dimod's sample sets, and dicts."""

import warnings
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._running import ResultWarning


def is_sample_set(given: Any) -> bool:
    return all(hasattr(type(given), name) for name in ("record", "variables", "vartype"))


def _is_record(given: Any) -> bool:
    return "num_occurrences" in (getattr(getattr(given, "dtype", None), "names", None) or ())


def _is_view_of_record(array: Any) -> bool:
    return array is not None and (_is_record(array) or _is_view_of_record(getattr(array, "base", None)))


def _is_vector(given: Any) -> bool:
    return isinstance(given, list | tuple | range) or getattr(given, "ndim", 0) == 1


def by_label(given: Any) -> dict[Hashable, NDArray[Any]] | None:
    """The values of each label in a SampleSet, in dicts, or in dimod's `(array, labels)`. None for what has no labels."""
    if _is_record(given):
        raise TypeError("the record of a SampleSet has no labels; pass the SampleSet itself")
    if isinstance(given, np.ndarray) and _is_view_of_record(given):
        warnings.warn(
            "the array of a SampleSet has its columns in the order of that set's variables, which need not be that of "
            "the labels; pass the SampleSet itself",
            ResultWarning,
            stacklevel=4,
        )
    if is_sample_set(given):
        given = given.record.sample, list(given.variables)
    if (
        isinstance(given, tuple)
        and len(given) == 2
        and getattr(given[0], "ndim", 0) == 2
        and getattr(given[1], "ndim", 1) == 1
    ):
        if given[0].shape[1] != len(labels := list(given[1])):
            raise ValueError(f"has {len(labels)} labels for {given[0].shape[1]} columns")
        return dict(zip(labels, np.transpose(given[0]), strict=True))
    if isinstance(given, Mapping) and not hasattr(given, "toarray"):
        return {
            label: np.fromiter(values if _is_vector(values) else [values], object)
            for label, values in given.items()
        }
    is_listed = isinstance(given, list | tuple) or type(given).__name__ == "SamplesArray"
    rows = list(given) if is_listed else []
    if not rows or not all(isinstance(row, Mapping) for row in rows):
        return None
    labels = list(dict.fromkeys(label for row in rows for label in row))
    return {label: np.fromiter((row.get(label) for row in rows), object) for label in labels}
