"""Clauses as a dict: from tuples of literals, as DIMACS has them, to weights."""

import math
import numbers
from collections.abc import Mapping
from typing import Any

from ._arguments import about, number


def wcnf(clauses: Mapping[Any, Any], offset: object = 0) -> str:
    """The file of these clauses. One whose first item is "x" is an XOR, and one of infinite weight is hard."""
    lines = [f"# objective: maxsat\n# offset: {number(offset)}"]
    for clause, weight in clauses.items():
        with about(f"the clause {clause!r}"):
            if not isinstance(clause, tuple | frozenset):
                raise TypeError("must be a tuple of literals")
            is_xor = isinstance(clause, tuple) and clause[:1] == ("x",)
            literals = list(clause)[is_xor:]
            if not all(isinstance(literal, numbers.Integral) and literal != 0 for literal in literals):
                raise ValueError(
                    "a literal is the number of its variable, from 1, and negative if it is negated"
                )
            if weight != math.inf and number(weight).startswith("-"):
                raise ValueError("its weight is negative")
            lines.append(
                " ".join(
                    [
                        "h" if weight == math.inf else number(weight),
                        *"x" * is_xor,
                        *map(number, literals),
                        "0",
                    ]
                )
            )
    return "\n".join(lines) + "\n"
