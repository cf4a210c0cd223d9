"""Observations as a job takes them: a file, or an array in NumPy's format."""

import io
import os
from collections.abc import Hashable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arguments import Data, about, flag, is_given, spelled


def _numbers_of_frame(frame: Any) -> NDArray[np.float64]:
    columns = []
    for place, name in enumerate(frame.columns):
        column = frame.iloc[:, place]
        if column.dtype.kind in "mMc":
            raise ValueError(f"column {name!r} holds {column.dtype}; drop it, or make it the index")
        try:
            columns.append(column.to_numpy(dtype=float, na_value=np.nan))
        except (TypeError, ValueError):
            raise ValueError(f"column {name!r} is not numbers; drop it, or make it the index") from None
    return np.array(columns, dtype=float).reshape(len(columns), len(frame)).T


def _numbers(given: Any) -> NDArray[np.float64]:
    if np.iscomplexobj(given):
        raise ValueError("holds complex numbers")
    numbers: NDArray[np.float64] = np.ma.filled(np.ma.asarray(given, dtype=float), np.nan)
    if numbers.ndim not in (1, 2):
        raise ValueError(f"give a table with two axes, not the shape {numbers.shape}")
    return numbers


def observations(
    name: str, given: Any, transpose: object, binarize: object
) -> tuple[Data, list[Hashable] | None]:
    """What a job takes for the argument `name`, and the labels of a frame."""
    if isinstance(binarize, bool | np.bool_) and binarize:
        raise ValueError('binarize: give "mean", "median" or a number')
    is_turned, cutoff = (
        flag("transpose", transpose),
        spelled("binarize", binarize, "") if is_given(binarize) else None,
    )
    if isinstance(given, str | os.PathLike):
        return Data(Path(given).name, Path(given), is_turned, cutoff, None), None
    labels = names = None
    with about(name):
        if hasattr(given, "iloc") and given.ndim == 2:
            frame = given.T if is_turned else given
            numbers, labels, is_turned = _numbers_of_frame(frame), list(frame.columns), False
            is_unnamed = name != "data" and type(frame.columns).__name__ == "RangeIndex"
            names = None if is_unnamed else [str(label) for label in labels]
        else:
            numbers = _numbers(given)
    stored = io.BytesIO()
    np.save(stored, numbers)
    return Data(name, stored.getvalue(), is_turned, cutoff, names), labels
