"""Draws the command line's figures on matplotlib axes."""

from typing import Any

import numpy as np
from matplotlib import pyplot
from matplotlib.axes import Axes

_LINES = {"none": "none", "solid": "-", "dashed": "--"}
_MARKERS = {"none": "none", "small": "o", "filled": "o", "open": "o", "cross": "x"}


def draw(figure: dict[str, Any], ax: Axes | None) -> Axes:
    if ax is None:
        ax = pyplot.subplots()[1]
    lowest = 0.0
    for region in figure["regions"]:
        ax.fill(*zip(*region["corners"], strict=True), color=region["colour"], linewidth=0.5, zorder=0)
    for series in figure["series"]:
        x, x_error, y, y_error = np.array(series["points"], dtype=float).reshape(-1, 4).T
        if not len(x) and not series["label"]:
            continue
        colour = series["colour"]
        if series["are_segments"]:
            x, y = (np.insert(values, range(2, len(values), 2), np.nan) for values in (x, y))
        ax.plot(
            x,
            y,
            color=colour,
            linestyle=_LINES[series["line"]],
            linewidth=series["width"],
            marker=_MARKERS[series["marker"]],
            markersize={"cross": 8, "small": 1}.get(series["marker"], 4),
            markerfacecolor="white" if series["marker"] == "open" else colour,
            label=series["label"] or None,
        )
        if series["has_band"]:
            ax.fill_between(x, y - y_error, y + y_error, color=colour, alpha=0.3, linewidth=0)
        elif series["marker"] != "none" and (x_error.any() or y_error.any()):
            ax.errorbar(x, y, y_error, x_error, fmt="none", ecolor=colour, elinewidth=1)
        lowest = min([lowest, *(point[2] + 2 * point[3] for point in series["points"])])
    if figure["below_zero"] and lowest < -1e-9:
        ax.axhspan(lowest, 0, color="0.93", zorder=0, label=figure["below_zero"])
    for note in figure["notes"]:
        ax.annotate(
            note["text"],
            note["place"],
            (0, -4),
            textcoords="offset points",
            ha="center",
            va="top",
            fontsize="small",
        )
    if not figure["has_x_axis"]:
        ax.set_xticks([])
        ax.spines[["top", "right", "bottom"]].set_visible(False)
    if figure["is_y_reversed"]:
        ax.yaxis.set_inverted(True)
    ax.set(title=figure["title"], xlabel=figure["x_label"], ylabel=figure["y_label"])
    if ax.get_legend_handles_labels()[1]:
        ax.legend(frameon=False)
    return ax
