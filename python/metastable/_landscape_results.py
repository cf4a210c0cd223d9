"""The results of `landscape`, `descend` and `fit`."""

from collections.abc import Callable, Hashable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._instances import Instance
from ._results import Floats, Record, WithStates, _InstanceResult

if TYPE_CHECKING:
    import networkx
    from matplotlib.axes import Axes


class Landscape(WithStates):
    """The result of `landscape`: one entry a minimum, best first. `count` is that of all minima, if it is exact."""

    _rows = "minima"
    minima: list[Record]
    method: str
    proven: bool
    count: int | None
    energy: Floats
    state: NDArray[np.int64]
    basin: Floats
    barrier: Floats
    saddle: Floats
    parent: Floats
    barrier_at_least: Floats
    barrier_at_most: Floats

    def to_newick(self) -> str:
        """The tree in the Newick format. Its leaves are the indices of the minima, and its lengths are energies."""
        return self._report.newick() or ""

    def to_networkx(self) -> "networkx.DiGraph[int]":
        """The tree: a node for each index with its minimum's keys, and an edge from its parent with its saddle."""
        import networkx

        tree: networkx.DiGraph[int] = networkx.DiGraph()
        for index, minimum in enumerate(self.minima):
            tree.add_node(index, **minimum)
            if minimum.parent is not None:
                tree.add_edge(minimum.parent, index, saddle=minimum.saddle, barrier=minimum.barrier)
        return tree


class Descents(WithStates):
    """The result of `descend`. `energy` is the mean at the end, and the energies of the minima are in `minima`."""

    _rows = "minima"
    _with_levels: Callable[[], "Descents"] | None = None
    minima: list[Record]
    runs: int
    distinct: int
    energy: float | None
    energy_error: float | None
    state: NDArray[np.int64]
    visits: NDArray[np.int64]
    basins: list[int | None] | None
    transitions: list[Record] | None
    reached: list[Record]
    levels: list[Record] | None

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        return self._with_levels().plot(ax) if self._with_levels else super().plot(ax)


class Fit(_InstanceResult):
    """The result of `fit`, for the energy -ΣJss - Σhs at temperature 1. It can be given wherever an instance can."""

    labels: list[Hashable]
    complete: bool | None
    method: str
    observations: int
    groups: int | None
    accuracy: float | None
    accuracy_error: float | None
    fields: Floats
    fields_error: Floats
    couplings: Floats
    couplings_error: Floats
    covariates: list[str] | None
    loadings: Floats | None
    loadings_error: Floats | None
    text: str

    def __init__(self, text: str | _native.Report) -> None:
        super().__init__(text)
        for name in ("fields", "fields_error", "couplings", "couplings_error", "loadings", "loadings_error"):
            values = getattr(self, name, None)
            setattr(self, name, None if values is None else np.array(values, dtype=float))

    @property
    def instance(self) -> Instance:
        """The model as an instance, with the labels of the data."""
        return Instance._of((Instance(self.text)._built[0], self.labels))
