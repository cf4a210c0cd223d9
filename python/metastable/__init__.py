"""Counts the metastable states (local minima) of Ising, max-cut, QUBO and MaxSAT problems.

>>> import metastable
>>> metastable.entropy(degree=3, couplings="binary", beta=0).entropy
array([0.23500181])

Keyword arguments carry the names of the command line's options, and results those of its JSON.
"""

from ._commands import convert, count, entropy, generate, ground, merge, phases, rsb, sample
from ._instances import Instance
from ._judging import judge
from ._landscape_results import Analysis, Descents, Fit, Landscape
from ._landscapes import analyze, descend, fit, landscape
from ._loading import load
from ._native import VERSION, TooLargeError
from ._results import Conversion, Count, Curve, Ground, Judgement, Phases, Record, Result, Rsb, Samples
from ._running import ResultWarning

__version__: str = VERSION
__all__ = [
    "Analysis",
    "Conversion",
    "Count",
    "Curve",
    "Descents",
    "Fit",
    "Ground",
    "Instance",
    "Judgement",
    "Landscape",
    "Phases",
    "Record",
    "Result",
    "ResultWarning",
    "Rsb",
    "Samples",
    "TooLargeError",
    "analyze",
    "convert",
    "count",
    "descend",
    "entropy",
    "fit",
    "generate",
    "ground",
    "judge",
    "landscape",
    "load",
    "merge",
    "phases",
    "rsb",
    "sample",
]
