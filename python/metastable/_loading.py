"""The result of whichever command a report comes from."""

from pathlib import Path

from . import _native
from ._files import PathLike
from ._landscape_results import Analysis, Descents, Fit, Landscape
from ._results import Conversion, Count, Curve, Ground, Judgement, Phases, Result, Rsb, Samples


def of_report(report: _native.Report) -> Result:
    kinds: dict[str, type[Result]] = {
        "entropy": Curve,
        "phases": Phases,
        "rsb": Rsb,
        "ground": Ground,
        "count": Count,
        "sample": Samples,
        "convert": Conversion,
        "landscape": Landscape,
        "descend": Descents,
        "fit": Fit,
        "analyze": Analysis,
        "judge": Judgement,
    }
    return kinds[report.command](report)


def load(path: PathLike) -> Result:
    """Reads a result that `Result.save` or the command line wrote as JSON."""
    return of_report(_native.Report(Path(path).read_text(encoding="utf-8")))
