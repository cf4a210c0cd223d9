"""Takes graphs, models, matrices and dicts for instances."""

import itertools
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from . import _native
from ._arguments import Reading
from ._terms import Terms, ordered

#: An instance whose spins are numbered, and their labels.
Built = tuple[_native.Instance, Sequence[Hashable]]


def _add_singles(terms: Terms, noun: str, weights: Mapping[Any, Any]) -> None:
    terms.add(noun, [(label,) for label in weights], 1, list(weights.values()))


def _from_graph(graph: Any, reading: Reading) -> Built:
    terms = Terms("the graph", ordered(graph.nodes))
    ends, weights = [], []
    for first, second, weight in graph.edges(data="weight", default=None):
        # Without a weight, a loop is no field.
        if weight is not None or first != second:
            ends.append((first, second))
            weights.append(1 if weight is None else weight)
    terms.add("the edge", ends, 2, weights)
    if graph.is_directed() and not graph.is_multigraph():
        terms.join_directions()
    fields = {node: field for node, field in graph.nodes(data="field") if field is not None}
    _add_singles(terms, "the field of the node", fields)
    return terms.finish(reading, repeats=("edge", "edges")), terms.labels


def _from_model(model: Any, reading: Reading) -> Built:
    terms, quadratic = Terms("the model", ordered(model.variables)), dict(model.quadratic.items())
    _add_singles(terms, "the bias of", dict(model.linear.items()))
    terms.add("the bias of", list(quadratic), 2, list(quadratic.values()))
    terms.add_offset(model.offset)
    return terms.finish(reading, "ising" if model.vartype.name == "SPIN" else "qubo"), terms.labels


def _from_matrix(matrix: Any, reading: Reading) -> Built:
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"the matrix must be square, not of shape {matrix.shape}")
    terms = Terms("the matrix", range(matrix.shape[0]))
    if hasattr(matrix, "tocoo"):
        sparse = matrix.tocoo(copy=True)
        sparse.sum_duplicates()
        sparse.eliminate_zeros()
        rows, columns, weights = sparse.row, sparse.col, sparse.data
    else:
        rows, columns = np.nonzero(matrix)
        weights = matrix[rows, columns]
    terms.add_numbered("the entry", np.column_stack([rows, columns]), weights)
    # A QUBO is x·Qx, in which both triangles count.
    if reading.objective != "qubo":
        terms.join_directions()
    return terms.finish(reading), terms.labels


def from_dicts(h: Any, couplings: Any, reading: Reading) -> Built:
    if not isinstance(couplings, Mapping) or not all(
        isinstance(pair, tuple) and len(pair) == 2 for pair in couplings
    ):
        raise TypeError("J must be a dict whose keys are pairs of labels")
    fields = h if isinstance(h, Mapping) else dict(enumerate(h))
    terms = Terms("a dict", ordered(itertools.chain(fields, *couplings)))
    _add_singles(terms, "the field of", fields)
    terms.add("the entry", list(couplings), 2, list(couplings.values()))
    return terms.finish(reading, repeats=("entry", "entries")), terms.labels


def from_terms(given: Mapping[Any, Any], objective: str, offset: object, maximize: bool) -> Built:
    if not isinstance(given, Mapping):
        raise TypeError(f"terms must be a dict from tuples of labels to weights, not {type(given).__name__}")
    shapes: dict[tuple[int, int], list[tuple[Hashable, ...]]] = {}
    for key in given:
        if not isinstance(key, tuple | frozenset):
            raise TypeError(f"the term {key!r} must be a tuple of labels, such as {(key,)!r}")
        shapes.setdefault((len(key), len(set(key))), []).append(key)  # type: ignore[arg-type]
    terms = Terms("the dict", ordered(itertools.chain.from_iterable(given)))
    for (order, distinct), keys in shapes.items():
        if cause := _native.Builder.objection(objective, order, distinct):
            raise ValueError(f"the term {keys[0]!r}: {cause}")
        terms.add("the term", keys, order, [given[key] for key in keys])
    terms.add_offset(offset)
    return terms.finish(Reading(objective, maximize)), terms.labels


def from_object(given: Any, reading: Reading) -> Built:
    if hasattr(given, "is_multigraph"):
        return _from_graph(given, reading)
    if hasattr(given, "vartype") and hasattr(given, "quadratic"):
        return _from_model(given, reading)
    if isinstance(given, Mapping):
        return from_dicts({}, given, reading)
    if isinstance(given, tuple) and len(given) == 2 and isinstance(given[1], Mapping):
        return from_dicts(given[0], given[1], reading)
    if hasattr(given, "shape") or isinstance(given, list):
        return _from_matrix(given if hasattr(given, "tocoo") else np.asarray(given), reading)
    kinds = "a path, a networkx graph, a dimod model, a matrix, or dicts of h and J"
    raise TypeError(f"an instance must be {kinds}, not {type(given).__name__}")
