"""Counts the metastable states (local minima) of Ising, max-cut and QUBO problems.

>>> import metastable
>>> metastable.entropy(degree=3, couplings="binary", beta=0).entropy
array([0.23500181])

Keyword arguments carry the names of the command line's options, and results those of its JSON.
"""

from ._commands import convert, count, entropy, generate, merge, phases, rsb, sample
from ._instances import Instance
from ._native import VERSION, TooLargeError
from ._results import Conversion, Count, Curve, Phases, Record, Result, Rsb, Samples, load
from ._running import ResultWarning

__version__: str = VERSION
__all__ = [
    "Conversion",
    "Count",
    "Curve",
    "Instance",
    "Phases",
    "Record",
    "Result",
    "ResultWarning",
    "Rsb",
    "Samples",
    "TooLargeError",
    "convert",
    "count",
    "entropy",
    "generate",
    "load",
    "merge",
    "phases",
    "rsb",
    "sample",
]
