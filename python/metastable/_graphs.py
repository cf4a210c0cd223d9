"""Takes networkx graphs and dimod models."""

import numbers
from collections.abc import Collection, Hashable, Iterable, Mapping
from decimal import Decimal
from typing import Any

import numpy as np

from . import _native
from ._arguments import Reading
from ._terms import Terms, ordered

_OBJECTIVES = {"SPIN": "ising", "BINARY": "qubo"}


def objective_of(vartype: Any) -> str | None:
    return _OBJECTIVES.get(str(getattr(vartype, "name", vartype)))


def _is_numeric(value: object) -> bool:
    if isinstance(value, tuple | list | np.ndarray):
        return any(map(_is_numeric, np.ravel(value)[:1] if isinstance(value, np.ndarray) else value[:1]))
    if isinstance(value, str):
        return value.lstrip("+-").replace(".", "", 1).isdecimal()
    return isinstance(value, numbers.Number | Decimal) and not isinstance(value, bool)


def _numeric_names(records: Collection[Mapping[Any, Any]], usual: Collection[str | None]) -> list[Any]:
    """The attributes that hold numbers, or have one of the `usual` names."""
    names = ordered(name for record in records for name in record)
    return [
        name for name in names if name in usual or any(_is_numeric(record.get(name)) for record in records)
    ]


def from_graph(graph: Any, others: Iterable[Hashable], reading: Reading) -> Terms:
    terms = Terms("the graph", ordered([*graph.nodes, *others]))
    pairs, records = [], []
    for first, second, record in graph.edges(data=True):
        pairs.append((first, second))
        records.append(record)
    names = _numeric_names(records, ["weight", reading.weight])
    chosen, note = _native.choose_weight(list(map(str, names)), reading.weight)
    found = [None] * len(pairs) if chosen is None else [record.get(names[chosen]) for record in records]
    # Without a weight, a loop is no field.
    kept = [edge for edge, (first, second) in enumerate(pairs) if found[edge] is not None or first != second]
    unweighted = 0 if chosen is None else sum(found[edge] is None for edge in kept)
    terms.note(
        note,
        f"edges that have no weight, and were given 1: {unweighted}" if unweighted else None,
        f"loops without a weight, which were ignored: {len(pairs) - len(kept)}"
        if len(kept) < len(pairs)
        else None,
    )
    terms.builder.expect_repeats("directed" if graph.is_directed() else "add")
    terms.add(
        "the edge",
        [pairs[edge] for edge in kept],
        2,
        [1 if found[edge] is None else found[edge] for edge in kept],
    )
    terms.settle(("edge", "edges") if graph.is_multigraph() else None)

    nodes = dict(graph.nodes(data=True))
    names = _numeric_names(nodes.values(), ["field"])
    chosen, note = _native.choose_field(list(map(str, names)))
    if chosen is not None:
        fields = {node: record.get(names[chosen]) for node, record in nodes.items()}
        terms.add_fields(
            "the field of the node", {node: field for node, field in fields.items() if field is not None}
        )
    # dimod sets these on the graph itself.
    own = {name: getattr(graph, name) for name in ("offset", "vartype") if hasattr(graph, name)}
    properties = {**graph.graph, **own}
    terms.add_offset(properties.pop("offset", 0))
    terms.objective = objective_of(properties.get("vartype"))
    unused = ", ".join(map(repr, _numeric_names([properties], [])))
    terms.note(note, unused and f"not used: the graph's {unused}")
    return terms


def from_model(model: Any, others: Iterable[Hashable]) -> Terms:
    terms = Terms("the model", ordered([*model.variables, *others]))
    kinds = (
        {model.vartype(label): label for label in model.variables}
        if callable(model.vartype)
        else {model.vartype: None}
    )
    if len(kinds) != 1 or not (objective := objective_of(next(iter(kinds)))):
        found = " and ".join(f"{label!r} is {kind.name}" for kind, label in kinds.items())
        raise ValueError(f"the variables must be all SPIN or all BINARY, but {found}")
    quadratic, terms.objective = dict(model.quadratic.items()), objective
    terms.add_fields("the bias of", dict(model.linear.items()))
    terms.add("the bias of", list(quadratic), 2, list(quadratic.values()))
    terms.add_offset(model.offset)
    return terms
