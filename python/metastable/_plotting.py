"""Draws the command line's figures on matplotlib axes."""

from typing import Any

import numpy as np
from matplotlib import pyplot
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colors import ListedColormap, Normalize

_LINES = {"none": "none", "solid": "-", "dashed": "--"}
_MARKERS = {"none": "none", "small": "o", "filled": "o", "open": "o", "cross": "x"}

#: The inches of one panel.
_PANEL = (6.4, 4.8)

#: An axis shows no more names than these. Along the bottom they stand upright if they have more letters than the second number.
_MOST_NAMES = 40
_MOST_LETTERS = 45


def draw(figure: dict[str, Any], ax: Axes | None) -> Axes:
    """Of several panels, given axes get the first. Otherwise all are drawn in a new figure, and the first is returned."""
    panels: list[dict[str, Any]] = figure["panels"]
    if ax is not None or not panels:
        return _draw_panel(panels[0] if panels else figure, ax or pyplot.subplots(layout="constrained")[1])
    columns = figure["columns"]
    rows = -(-len(panels) // columns)
    whole = pyplot.figure(figsize=(_PANEL[0] * columns, _PANEL[1] * rows), layout="constrained")
    drawn = [_draw_panel(panel, whole.add_subplot(rows, columns, at)) for at, panel in enumerate(panels, 1)]
    return drawn[0]


def _plain(text: str) -> str:
    """Matplotlib would read what stands between dollar signs as a formula."""
    return text.replace("$", r"\$")


def _draw_grid(figure: dict[str, Any], ax: Axes) -> None:
    """The names along the axes, the texts of the cells and the scale of their colours."""
    for names, axis, limits in (
        (figure["x_names"], ax.xaxis, ax.set_xlim),
        (figure["y_names"], ax.yaxis, ax.set_ylim),
    ):
        if names:
            places = range(0, len(names), -(-len(names) // _MOST_NAMES))
            axis.set_ticks(places, [_plain(names[place]) for place in places], fontsize="small")
            limits(-0.5, len(names) - 0.5)
    if sum(map(len, figure["x_names"])) > _MOST_LETTERS:
        ax.tick_params(axis="x", labelrotation=90)
    for note in figure["cell_texts"]:
        ax.annotate(note["text"], note["place"], ha="center", va="center", fontsize="small")
    if scale := figure["scale"]:
        colours = ScalarMappable(Normalize(*scale["range"]), ListedColormap(scale["colours"]))
        ax.figure.colorbar(colours, ax=ax, label=scale["label"])


def _draw_panel(figure: dict[str, Any], ax: Axes) -> Axes:
    lowest = 0.0
    if regions := figure["regions"]:
        corners, colours = ([region[key] for region in regions] for key in ("corners", "colour"))
        ax.add_collection(PolyCollection(corners, color=colours, linewidth=0.5, zorder=0))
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
            label=_plain(series["label"]) or None,
            solid_capstyle="butt" if series["width"] > 2 else None,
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
    _draw_grid(figure, ax)
    if not figure["has_x_axis"]:
        ax.set_xticks([])
        ax.spines[["top", "right", "bottom"]].set_visible(False)
    if figure["is_y_reversed"]:
        ax.yaxis.set_inverted(True)
    ax.set(title=_plain(figure["title"]), xlabel=_plain(figure["x_label"]), ylabel=figure["y_label"])
    if ax.get_legend_handles_labels()[1]:
        ax.legend(frameon=False)
    return ax
