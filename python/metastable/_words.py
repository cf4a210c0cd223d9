"""Turns keyword arguments into the words of a command line."""

import numbers
from collections.abc import Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

Number = float | Fraction | Decimal | np.floating[Any] | np.integer[Any]
#: One number, several, or a text such as "0:2:0.5".
Values = Number | str | Iterable[Number]
#: A number, a name such as "gaussian:0,1", or a table of values and their shares.
Law = Number | str | Mapping[Any, Number]


def number(value: object) -> str:
    """The shortest text that means this number, so that 0.1 is one tenth."""
    if isinstance(value, bool | np.bool_):
        return str(int(value))
    if isinstance(value, numbers.Real | Decimal):
        return str(value)
    raise TypeError(f"{value!r} is not a real number")


def text(value: object) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, np.ndarray):
        return ",".join(map(text, value.ravel()))
    if isinstance(value, Mapping):
        return ",".join(f"{number(key)}:{number(share)}" for key, share in value.items())
    if isinstance(value, Iterable):
        return ",".join(map(text, value))
    return number(value)


def words(command: str, options: Mapping[str, object]) -> list[str]:
    """Leaves out what is None or False."""
    found = [command]
    for name, value in options.items():
        option = "--" + name.replace("_", "-")
        if isinstance(value, bool | np.bool_):
            found += [option] * bool(value)
        elif value is not None:
            try:
                given = text(value)
            except TypeError as cause:
                raise TypeError(f"{name}: {cause}") from None
            if not given:
                raise ValueError(f"{name}: is empty")
            found.append(f"{option}={given}")
    return found
