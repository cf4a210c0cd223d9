"""Shows how far a job has come."""

import contextlib
import importlib
import sys
import time
from collections.abc import Callable, Iterator
from typing import Any

Listener = Callable[[str, float], object]
#: A function of the stage and the share done; True or False for a bar; None for a bar on terminals and in notebooks.
Progress = Listener | bool | None

_BAR_WIDTH = 30
_QUIET_SECONDS = 0.5


@contextlib.contextmanager
def _tqdm_bar(tqdm: Any) -> Iterator[Listener]:
    layout = "{desc:12} {percentage:3.0f}%|{bar}| {elapsed}"
    with tqdm(total=1.0, leave=False, delay=_QUIET_SECONDS, miniters=0, bar_format=layout) as bar:

        def show(stage: str, fraction: float) -> None:
            bar.set_description_str(stage, refresh=False)
            bar.update(fraction - bar.n)

        yield show


@contextlib.contextmanager
def _plain_bar() -> Iterator[Listener]:
    start, shown = time.monotonic(), ""

    def show(stage: str, fraction: float) -> None:
        nonlocal shown
        line = f"{stage:12} {'#' * round(_BAR_WIDTH * fraction):.<{_BAR_WIDTH}} {fraction:4.0%}"
        if line != shown and time.monotonic() - start > _QUIET_SECONDS:
            print("\r" + line, end="", file=sys.stderr, flush=True)
            shown = line

    try:
        yield show
    finally:
        if shown:
            print("\r" + " " * len(shown) + "\r", end="", file=sys.stderr, flush=True)


def listening(progress: Progress) -> contextlib.AbstractContextManager[Listener | None]:
    if progress is None:
        progress = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    if callable(progress):
        return contextlib.nullcontext(progress)
    if not progress:
        return contextlib.nullcontext()
    try:
        return _tqdm_bar(importlib.import_module("tqdm.auto").tqdm)
    except ImportError:
        return _plain_bar()
