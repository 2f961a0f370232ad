"""Draw plots and contact sheets as PNG."""

import io
import math
import warnings
from collections.abc import Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter
from matplotlib.transforms import ScaledTranslation
from numpy.typing import NDArray

from camera_sim.report.document import Panel, Picture, Plot, Series, Timeline

# Okabe and Ito's colours, which stay apart for colour-blind readers.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#7F7F7F", "#8C564B")
MISSED = "#B3261E"
DASHES = ("-", "--", ":", "-.")
MUTED = "#8A8F98"
MOST_WHISKERS = 12  # on a curve; one with more points has a band
TALLEST = 30  # inches, of a panel
STYLE: Any = {
    "text.parse_math": False,  # a user's $ is a dollar
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.alpha": 0.25,
    "font.size": 10,
    "legend.frameon": False,
}


def draw(plot: Plot, narrow: bool = False) -> bytes:
    """A plot as PNG. A narrow one is for a phone: its panels stand one above another."""
    count = len(plot.panels)
    columns = 1 if narrow else plot.across or (2 if count == 4 else min(count, 3))
    rows = math.ceil(count / columns)
    width, height = (
        (4.6, 2.9) if narrow else (11, 4.2 if count == 1 else 2.2 if columns == 1 else 3.4)
    )
    height = max(_ranked_height(panel) or height for panel in plot.panels)
    with matplotlib.rc_context(STYLE):
        figure = Figure((width, height * rows + 0.4 + 0.5 * narrow), layout="constrained")
        labels = list(
            dict.fromkeys(s.label for p in plot.panels if isinstance(p, Panel) for s in p.series)
        )
        legend: dict[str, Any] = {}
        for number, panel in enumerate(plot.panels, 1):
            left = figure.axes[-1] if plot.across and (number - 1) % columns else None
            axes = figure.add_subplot(rows, columns, number, sharey=left)
            if isinstance(panel, Timeline):
                _timeline(axes, panel, 0.03 if narrow else 0.0075)
            else:
                _panel(axes, panel, labels)
                legend |= {
                    name: line for line, name in zip(*axes.get_legend_handles_labels(), strict=True)
                }
        if legend:
            across = max(1, min(len(legend), round(10 * width) // (8 + max(map(len, legend)))))
            figure.legend(legend.values(), legend, loc="outside lower center", ncols=across)
        return _png(figure)


def contact_sheet(rows: Sequence[Sequence[tuple[Picture, NDArray[np.uint8]]]]) -> bytes:
    """Rows of pictures as one PNG.

    Many rows stand in two blocks side by side, if that is nearer to a square.
    """
    across, (height, width, _) = max(map(len, rows)), rows[0][0][1].shape
    wide, tall = 2.5 * across, 2.4 * height / width + 0.9
    blocks = 2 if len(rows) > 2 and tall * len(rows) > 2 * wide else 1
    down = math.ceil(len(rows) / blocks)
    with matplotlib.rc_context(STYLE):
        figure = Figure((wide * blocks, tall * down), layout="constrained")
        for index, row in enumerate(rows):
            block, top = divmod(index, down)
            for number, (picture, image) in enumerate(row, (top * blocks + block) * across + 1):
                axes = figure.add_subplot(
                    down, across * blocks, number, xticks=[], yticks=[], frame_on=False
                )
                axes.imshow(image[..., ::-1])
                colour = MISSED if picture.missed else "black"
                axes.set_title(picture.title, color=colour)
                axes.set_xlabel(picture.caption, color=colour)
        return _png(figure)


def _png(figure: Figure) -> bytes:
    data = io.BytesIO()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of a user's letters that the font lacks
        figure.savefig(data, format="png", dpi=110, metadata={"Software": None})
    return data.getvalue()


def _panel(axes: Any, panel: Panel, labels: list[str]) -> None:
    bars = [series for series in panel.series if series.style == "bars"]
    rivals = [s for s in panel.series if s.style == "both" and 0 < len(s.low) <= MOST_WHISKERS]
    for series in panel.series:
        number = labels.index(series.label)
        colour, y = COLOURS[number % len(COLOURS)], np.array(series.y, float)
        colour = MUTED if series.muted else colour
        if series.style == "bars":
            _bars(axes, series, bars.index(series), len(bars), colour)
            continue
        if series.style == "ranked":
            _ranked(axes, series, _places(panel, series), colour)
            continue
        if series.style == "band":
            look: Any = {"color": "#009E73", "alpha": 0.2, "linewidth": 0}
            axes.fill_between(series.x, series.low, series.high, label=series.label, **look)
            continue
        marked = {"linestyle": "", "markeredgecolor": "white", "zorder": 4}
        look = {
            "line": {"linestyle": DASHES[number // len(COLOURS) % len(DASHES)]},
            "points": {"linestyle": "", "marker": "o", "markersize": 7 if len(y) < 12 else 3.5},
            "both": {
                "marker": "o",
                "markersize": 4,
                "linestyle": DASHES[number // len(COLOURS) % 4],
            },
            "kept": marked | {"marker": "o", "markersize": 9, "color": "black"},
            "missed": marked | {"marker": "X", "markersize": 14, "color": MISSED},
            "truth": {"color": "black", "linestyle": "--", "linewidth": 1, "zorder": 3},
        }[series.style]
        (line,) = axes.plot(series.x, y, label=series.label, **{"color": colour, **look})
        if rivals[1:] and series in rivals:
            _whiskers(axes, series, line, rivals.index(series), len(rivals))
        elif series.low:
            axes.fill_between(
                series.x, series.low, series.high, color=colour, alpha=0.15, linewidth=0
            )
    for name, is_log in (("x", panel.log_x), ("y", panel.log_y)):
        if is_log:
            axes.set(**{f"{name}scale": "log"})
            ticks = getattr(axes, f"{name}axis")
            ticks.set_major_locator(LogLocator(subs=(1, 3)))
            ticks.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
            ticks.set_minor_formatter(NullFormatter())
    both = bool(panel.x_limit and panel.y_limit)
    for rule, limit in ((axes.axvline, panel.x_limit), (axes.axhline, panel.y_limit)):
        if limit:
            dashes = "-" if both and limit is panel.x_limit else ":"
            rule(limit[1], color="black", linestyle=dashes, linewidth=1.2, label=limit[0])
    if panel.x_span:
        axes.axvspan(
            *panel.x_span[1:], color="black", alpha=0.08, linewidth=0, label=panel.x_span[0]
        )
    for number, (name, x) in enumerate(panel.x_marks, 1):
        axes.axvline(x, color="black", linestyle=DASHES[number % 4], linewidth=1.2, label=name)
    if panel.y_floor is not None:
        axes.update_datalim([(1, panel.y_floor)], updatex=False)
    if panel.y_range:
        axes.set_ylim(panel.y_range)
    axes.set(xlabel=panel.x_label, ylabel=panel.y_label, title=panel.title)
    axes.xaxis.label.set_wrap(True)


def _whiskers(axes: Any, series: Series, line: Any, place: int, count: int) -> None:
    """Draw a curve's intervals as whiskers.

    Several bands would be mud, and equal curves would hide each other: each is nudged aside.
    """
    whiskers = axes.vlines(series.x, series.low, series.high, line.get_color(), alpha=0.5, lw=1.2)
    inches = (place - (count - 1) / 2) * min(0.05, 0.2 / count)
    for artist in (line, whiskers):
        artist.set_transform(
            axes.transData + ScaledTranslation(inches, 0, axes.figure.dpi_scale_trans)
        )


def _bars(axes: Any, series: Series, place: int, count: int, colour: str) -> None:
    width, y = 0.8 / count, np.array(series.y, float)
    error = np.maximum([y - series.low, series.high - y], 0) if series.low else None
    x = np.arange(len(y)) + (place - (count - 1) / 2) * width
    axes.bar(x, y, width, yerr=error, color=colour, label=series.label, capsize=2)
    names = [str(name) for name in series.x]
    slanted = {"rotation": 25, "ha": "right"} if sum(map(len, names)) > 30 else {}
    axes.set_xticks(range(len(y)), names, **slanted)


def _in_row(panel: Panel, row: int) -> list[Series]:
    return [s for s in panel.series if s.style == "ranked" and np.isfinite(np.float64(s.y[row]))]


def _ranked_height(panel: Panel | Timeline) -> float:
    """The height in inches that gives every dot of a ranked panel room.

    It is 0 for a panel of another style.
    """
    if not isinstance(panel, Panel) or not any(s.style == "ranked" for s in panel.series):
        return 0
    rows = len(panel.series[0].x)
    dots = max(len(_in_row(panel, row)) for row in range(rows))
    return min(1 + rows * (0.3 + 0.07 * dots), TALLEST)


def _places(panel: Panel, series: Series) -> list[float]:
    """The height of each of a series' dots. Dots that share a row stand one below another."""
    places = []
    for row in range(len(series.x)):
        labels = [each.label for each in _in_row(panel, row)]
        place = (labels.index(series.label) + 0.5) / len(labels) if series.label in labels else 0
        places.append(row + 0.8 * (place - 0.5))
    return places


def _ranked(axes: Any, series: Series, places: list[float], colour: str) -> None:
    """Draw a dot and its interval for each name in `x`, the first at the top."""
    y, rows = np.array(series.y, float), np.arange(len(series.x))
    error = np.nan_to_num(np.maximum([y - series.low, series.high - y], 0), posinf=0)
    axes.errorbar(y, places, xerr=error, fmt="o", color=colour, label=series.label, markersize=5)
    axes.axvline(0, color="black", linewidth=0.8)
    axes.set_yticks(rows, [str(name) for name in series.x])
    axes.set_yticks(rows + 0.5, minor=True)
    axes.tick_params(axis="y", which="both", length=0)
    axes.grid(False, axis="y")
    axes.grid(True, axis="y", which="minor", alpha=0.6)
    axes.set_ylim(len(rows) - 0.5, -0.5)


def _timeline(axes: Any, timeline: Timeline, letter: float) -> None:
    """Draw a timeline.

    A label is left out unless it fits, at `letter` of the whole width for each letter.
    """
    first, last = timeline.span
    for row, spans in enumerate(timeline.tracks.values()):
        for start, end, label in spans:
            start, end = max(start, first), min(end, last)
            if end < start:
                continue
            width = max(end - start, (last - first) / 500)
            light = label in ("dropped", "settling", "lag")
            axes.barh(
                row,
                width,
                0.6,
                start,
                color=COLOURS[row % len(COLOURS)],
                alpha=0.3 if light else 0.9,
            )
            if width > (last - first) * letter * len(label):
                colour = "black" if light else "white"
                axes.text(
                    start + width / 2, row, label, ha="center", va="center", color=colour, size=8
                )
    axes.set_yticks(range(len(timeline.tracks)), timeline.tracks)
    axes.set(xlim=timeline.span, ylim=(len(timeline.tracks) - 0.5, -0.5), xlabel=timeline.x_label)
