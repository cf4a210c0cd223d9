"""Takes states that carry their labels: dimod's sample sets, and dicts."""

import warnings
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._running import ResultWarning

#: The columns that dimod adds to the variables in a frame.
OTHER_COLUMNS = ("energy", "num_occurrences", "chain_break_fraction")


def is_sample_set(given: Any) -> bool:
    return all(hasattr(type(given), name) for name in ("record", "variables", "vartype"))


def _is_record(given: Any) -> bool:
    return "num_occurrences" in (getattr(getattr(given, "dtype", None), "names", None) or ())


def _is_view_of_record(array: Any) -> bool:
    return array is not None and (_is_record(array) or _is_view_of_record(getattr(array, "base", None)))


def _is_vector(given: Any) -> bool:
    return isinstance(given, list | tuple | range) or getattr(given, "ndim", 0) == 1


def _is_labelled_series(given: Any) -> bool:
    return hasattr(given, "iloc") and given.ndim == 1 and type(given.index).__name__ != "RangeIndex"


def _column(values: Any) -> NDArray[Any]:
    if isinstance(values, Mapping):
        values = list(values.values())
    return np.fromiter(values if _is_vector(values) else [values], object)


def _rows(given: Any) -> list[Mapping[Any, Any]] | None:
    """The states of a list, if each has its labels."""
    is_listed = isinstance(given, list | tuple) or type(given).__name__ == "SamplesArray"
    rows = [row.to_dict() if _is_labelled_series(row) else row for row in (given if is_listed else [])]
    return rows if rows and all(isinstance(row, Mapping) for row in rows) else None


def by_label(given: Any) -> dict[Hashable, NDArray[Any]] | None:
    """The values of each label in a SampleSet, in dicts or Series, or in dimod's `(array, labels)`. None without labels."""
    if _is_record(given):
        raise TypeError("the record of a SampleSet has no labels; pass the SampleSet itself")
    if isinstance(given, np.ndarray) and given.dtype.names and given.ndim == 1:
        return {name: given[name] for name in given.dtype.names}
    if isinstance(given, np.ndarray) and _is_view_of_record(given):
        warnings.warn(
            "the array of a SampleSet has its columns in the order of that set's variables, which need not be that of "
            "the labels; pass the SampleSet itself",
            ResultWarning,
            stacklevel=4,
        )
    if is_sample_set(given):
        given = given.record.sample, list(given.variables)
    if isinstance(given, tuple) and len(given) == 2 and getattr(given[0], "ndim", 0) == 2:
        labels = list(given[1]) if isinstance(given[1], Iterable) else [given[1]]
        if given[0].shape[1] != len(labels) or not all(isinstance(label, Hashable) for label in labels):
            raise ValueError(f"give a label for each of the {given[0].shape[1]} columns")
        return dict(zip(labels, np.transpose(given[0]), strict=True))
    if isinstance(given, Mapping) and not hasattr(given, "toarray"):
        return {label: _column(values) for label, values in given.items()}
    if (rows := _rows([given] if _is_labelled_series(given) else given)) is None:
        return None
    labels = list(dict.fromkeys(label for row in rows for label in row))
    return {label: np.fromiter((row.get(label) for row in rows), object) for label in labels}
