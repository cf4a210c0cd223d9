"""Observations as a job takes them: files, or arrays in NumPy's format with the names and texts of their columns."""

import io
import os
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _samples
from ._arguments import Data, Sheet, about, flag, is_given, spelled
from ._tables import is_matlab, matlab_array

#: The most cells of a sparse array, which is made dense.
_MOST_CELLS = 10**8


@dataclass
class _Table:
    """Columns of numbers. Those of a column with `texts` are places among these."""

    columns: list[NDArray[np.float64]] = field(default_factory=list)
    texts: dict[int, list[str]] = field(default_factory=dict)
    labels: list[Hashable] | None = None

    def append(self, values: Any) -> None:
        array = np.asanyarray(values)
        if array.dtype.kind == "c":
            raise ValueError(f"column {len(self.columns) + 1} holds complex numbers")
        if self.columns and len(array) != len(self.columns[0]):
            raise ValueError(f"has {len(array)} values for {len(self.columns[0])} rows")
        if array.dtype.kind in "biuf":
            self.columns.append(np.ma.filled(array.astype(float), np.nan))
            return
        places: dict[str, int] = {}
        cells = ("" if cell is None or cell is np.ma.masked else _text(cell) for cell in array)
        self.columns.append(np.array([places.setdefault(cell, len(places)) for cell in cells], float))
        self.texts[len(self.columns) - 1] = list(places)

    def put(self, name: str, values: Any) -> str:
        """Adds a column in place of any with its name, and returns what an option calls it."""
        self.append(values)
        if self.labels is None:
            return str(len(self.columns))
        if name in self.labels:
            old, new = self.labels.index(name), len(self.labels)
            self.columns[old] = self.columns.pop()
            self.texts.pop(old, None)
            self.texts.update({old: self.texts.pop(new)} if new in self.texts else {})
        else:
            self.labels.append(name)
        return name

    def sheet(self, name: str) -> Sheet:
        stored = io.BytesIO()
        np.save(stored, np.transpose(self.columns))
        names = None if self.labels is None else [str(label) for label in self.labels]
        return Sheet(name, stored.getvalue(), False, names, self.texts)


def _text(cell: object) -> str:
    if isinstance(cell, list | tuple | np.ndarray | Mapping):
        raise ValueError(f"a cell holds a {type(cell).__name__}; give a table with two axes")
    text = cell.decode(errors="replace") if isinstance(cell, bytes) else str(cell)
    return "" if text == "NaT" else text


def _is_frame(given: Any) -> bool:
    return hasattr(given, "iloc") and given.ndim == 2


def _array(given: Any) -> NDArray[Any]:
    """The rows of what has no labels."""
    if hasattr(given, "toarray"):
        if np.prod(given.shape, dtype=float) > _MOST_CELLS:
            raise ValueError(
                f"a sparse array of the shape {given.shape} is too large; use fewer rows or columns"
            )
        given = given.toarray()
    if not hasattr(given, "__array__"):
        if isinstance(given, bytes) or not isinstance(given, Iterable):
            raise TypeError(f"give a path, a frame, an array or a SampleSet, not {type(given).__name__}")
        rows = list(given)
        if rows and all(isinstance(row, str) and len(row) > 1 for row in rows):
            rows = [list(row) for row in rows]
        lengths = [len(row) if isinstance(row, list | tuple | np.ndarray) else 1 for row in rows]
        if wrong := [place for place, length in enumerate(lengths) if length != lengths[0]]:
            raise ValueError(f"row {wrong[0]} has {lengths[wrong[0]]} values, but the first has {lengths[0]}")
        given = np.array(rows, object)
    array: NDArray[Any] = np.asarray(given) if isinstance(given, np.matrix) else np.asanyarray(given)
    if array.ndim not in (1, 2):
        raise ValueError(f"give a table with two axes, not the shape {array.shape}")
    return array if array.ndim == 2 else array[None]


def _table(given: Any, is_turned: bool, are_states: bool) -> _Table:
    table, columns = _Table(), None
    if is_matlab(given):
        given = matlab_array(given)
    if _is_frame(given):
        frame = given.T if is_turned else given
        columns = [frame.iloc[:, place].to_numpy() for place in range(frame.shape[1])]
        is_unnamed = are_states and type(frame.columns).__name__ == "RangeIndex"
        table.labels = None if is_unnamed else list(frame.columns)
    elif (labelled := _samples.by_label(given)) is not None:
        if is_turned:
            raise ValueError("its values go by label, so it is not transposed")
        counts = {"num_occurrences": given.record.num_occurrences} if _samples.is_sample_set(given) else {}
        table.labels, columns = [*labelled, *counts], [*labelled.values(), *counts.values()]
    else:
        array = _array(given)
        columns = list(array if is_turned else array.T)
    for column in columns:
        table.append(column)
    if not columns or not len(columns[0]):
        raise ValueError("there is no observation")
    return table


def _is_several(given: Any) -> bool:
    def is_table(item: Any) -> bool:
        is_path = isinstance(item, os.PathLike) or isinstance(item, str) and bool(item.strip("01+-"))
        return is_path or len(getattr(item, "shape", ())) == 2 or _samples.is_sample_set(item)

    return isinstance(given, list | tuple) and len(given) > 0 and all(map(is_table, given))


def _columns(given: Any) -> list[str]:
    """Names, numbers from 1, or texts such as "5-12"."""
    if given is None:
        return []
    return (
        [str(item) for item in given]
        if isinstance(given, Iterable) and not isinstance(given, str | tuple)
        else [str(given)]
    )


def _are_values(option: str, given: Any) -> bool:
    """As opposed to one column or, for the covariates, a list of them."""
    if isinstance(given, list | range) or type(given).__name__.endswith("Index"):
        return option != "covariates"
    return getattr(given, "ndim", 0) > 0


def _role(option: str, given: Any, tables: list[_Table | Path], are_states: bool) -> list[str]:
    """The columns that an `option` gives. If it has the values themselves, they become further columns of the one table."""
    if not _are_values(option, given):
        return _columns(given)
    table, columns = tables[0], []
    with about(option):
        if len(tables) > 1 or not isinstance(table, _Table):
            raise ValueError(
                "give a column of the tables; values can be given only beside one frame or array"
            )
        values = np.fromiter(given, object) if isinstance(given, list) else np.asarray(given)
        if values.ndim > (2 if option == "covariates" else 1):
            raise ValueError(f"give one value for each row, not the shape {values.shape}")
        vectors = values.T if values.ndim == 2 else [values]
        own = list(given.columns) if _is_frame(given) else [getattr(given, "name", None)] * len(vectors)
        # States without labels go by their order, so they must stay without.
        if table.labels is None and not are_states:
            table.labels = list(range(1, len(table.columns) + 1))
        for place, (label, vector) in enumerate(zip(own, vectors, strict=True)):
            name = label if isinstance(label, str) else f"{option} {place + 1}"
            columns.append(table.put(name, vector))
    return columns


def observations(name: str, arguments: Mapping[str, Any]) -> tuple[Data, dict[str, Hashable]]:
    """What a job takes for the argument `name` and the options of a table, and the labels of its columns by their texts."""
    given, binarize = arguments[name], arguments["binarize"]
    if isinstance(binarize, bool | np.bool_) and binarize:
        raise ValueError('binarize: give "mean", "median" or a number')
    is_turned, items = flag("transpose", arguments["transpose"]), given if _is_several(given) else [given]
    with about(name):
        tables: list[_Table | Path] = [
            Path(item) if isinstance(item, str | os.PathLike) else _table(item, is_turned, name != "data")
            for item in items
        ]
    labels = {
        str(label): label for table in tables if isinstance(table, _Table) for label in table.labels or []
    }
    counts, groups, covariates = (
        _role(option, arguments[option], tables, name != "data")
        for option in ("counts", "groups", "covariates")
    )
    sheets = [
        Sheet(table.name, table, is_turned, None, {})
        if isinstance(table, Path)
        else table.sheet(f"{name}[{place}]" if items is given else name)
        for place, table in enumerate(tables)
    ]
    data = Data(
        sheets,
        spelled("binarize", binarize, "") if is_given(binarize) else None,
        _columns(arguments["select"]),
        _columns(arguments["drop"]),
        next(iter(counts), None),
        next(iter(groups), None),
        covariates,
        spelled("missing", arguments["missing"], "refuse"),
    )
    return data, labels
