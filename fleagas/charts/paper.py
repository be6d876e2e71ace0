"""Plots for print: HoloViews draws each on a sheet of a fixed width, under one legend."""

import io
import math
import re
import textwrap
from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import Any

import holoviews as hv
import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from fleagas.charts import holo
from fleagas.charts.chart import DOTTED, Chart, Key, Map
from fleagas.charts.colors import rgb

SUFFIXES = (".pdf", ".svg", ".png")
COLUMN_INCHES = 3.375
MAX_MARKERS = 41
STYLE: dict[Any, Any] = {
    "font.family": ["STIXGeneral", "DejaVu Sans"],
    "mathtext.fontset": "stix",
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.linewidth": 0.6,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "legend.columnspacing": 1.0,
    "legend.handlelength": 1.8,
    "legend.handletextpad": 0.5,
    "lines.linewidth": 1.0,
    "lines.markersize": 2.8,
    "lines.markeredgewidth": 0.6,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "xtick.top": True,
    "ytick.right": True,
    **holo.EMBEDDED_FONTS,
    "savefig.dpi": 600,
}
_SYMBOL = re.compile(r"(?<![^\W\d])(?:dS/dt|βh|ρd|[A-Zb-zα-ωϑℓ][₁₂ᶻ]?)(?![^\W\d])")
_INDICES = str.maketrans({"₁": "_1", "₂": "_2", "ᶻ": "^z", "ℓ": r"\ell"})


def render(figure: Figure, suffix: str, **options: Any) -> bytes:
    file = io.BytesIO()
    with _house_style():
        figure.savefig(file, format=suffix.removeprefix("."), **options)
    return file.getvalue()


def sheet(
    plots: Sequence[Chart | Map],
    columns: int = 1,
    width: float = COLUMN_INCHES,
    height: float = 1.7,
    caption: Sequence[str] = (),
) -> Figure:
    """Plots in rows, each `height` inches high, between their legend and the phrases of a caption."""
    rows = math.ceil(len(plots) / columns)
    with _house_style():
        figure = Figure((width, width), layout="constrained")
        grid = figure.subplots(rows, columns, squeeze=False, sharex=columns == 1)
        for axes, plot in zip(grid.flat, plots, strict=True):
            _draw(plot, axes)
            if columns == 1:
                axes.label_outer()
        lines = _add_legend(figure, [plot for plot in plots if isinstance(plot, Chart)])
        lines += _add_caption(figure, caption)
        titles = sum(any(axes.get_title() for axes in row) for row in grid)
        figure.set_figheight(0.6 + height * rows + 0.17 * (lines + titles))
    return figure


def for_a_journal(plots: Sequence[Chart | Map]) -> Figure:
    """One column wide, with bars of one standard error. A lone plot leaves its title to the caption."""
    plots = [replace(plot, sigmas=1) if isinstance(plot, Chart) else plot for plot in plots]
    return sheet([replace(plots[0], title="")], height=1.85) if len(plots) == 1 else sheet(plots)


def typeset(text: str) -> str:
    """Set the symbols in a label as mathematics. The rest stays text, whatever it holds."""
    return _SYMBOL.sub(lambda symbol: f"${symbol[0].translate(_INDICES)}$", text.replace("$", r"\$"))


def _house_style() -> AbstractContextManager[None]:
    """From Matplotlib's defaults, so that a user's matplotlibrc changes no figure."""
    return matplotlib.style.context(STYLE, after_reset=True)


def _draw(plot: Chart | Map, axes: Axes) -> None:
    drawn = holo.draw(_thinned(plot) if isinstance(plot, Chart) else plot)
    if isinstance(plot, Chart):
        drawn.opts(backend="matplotlib", show_legend=False, xlim=plot.x_range(), ylim=plot.y_range())
    else:
        for element in drawn.traverse(specs=[hv.Image, hv.QuadMesh]):  # a mark lies over them
            element.opts(backend="matplotlib", colorbar=False)
    holo.styled(drawn, "matplotlib", aspect="auto", show_frame=True, title="", hooks=[])
    hv.renderer("matplotlib").get_plot(drawn, fig=axes.figure, axis=axes)
    if isinstance(plot, Map):
        cells = [*axes.images, *axes.collections][0]
        cells.set_rasterized(True)
        axes.figure.colorbar(cells, label=typeset(plot.z_label), pad=0.03)
    axes.set(title=typeset(plot.title), xlabel=typeset(plot.x_label), ylabel=typeset(plot.y_label))
    axes.tick_params(top=True, right=True)


def _thinned(chart: Chart) -> Chart:
    """Fewer points, with bars. Curves take turns at the places, so that equal ones both show."""
    series, turn = [], 0
    for one in chart.series:
        if one.kind in DOTTED:
            stride = max(1, math.ceil(len(one.x) / MAX_MARKERS))
            one, turn = one.part(slice(turn % stride, None, stride)), turn + 1
        series.append(one)
    return replace(chart, series=series, error_bars=True)


def _add_legend(figure: Figure, charts: list[Chart]) -> int:
    """In as few rows as fit the width. Returns their count."""
    handles = {key.label: _handle(key, chart) for chart in reversed(charts) for key in chart.legend()}
    labels = dict.fromkeys(key.label for chart in charts for key in chart.legend())
    keys = [handles[label] for label in labels]
    for rows in range(1, len(keys) + 1):
        legend = figure.legend(handles=keys, loc="outside upper center", ncols=math.ceil(len(keys) / rows))
        if rows == len(keys) or legend.get_window_extent().width <= figure.bbox.width:
            return rows
        legend.remove()
    return 0


def _handle(key: Key, chart: Chart) -> Line2D:
    style: dict[str, Any]
    if key.kind is None:
        lined = any(one.color == key.color and one.kind not in DOTTED for one in chart.series)
        style = {
            "marker": holo.markers(chart).get(key.color, "" if lined else holo.QUANTUM_MARKER),
            "linestyle": "-" * lined,
        }
    elif key.kind in DOTTED:
        style = {"marker": "o" if key.kind == "gas" else holo.QUANTUM_MARKER, "linestyle": ""}
    else:
        style = holo.line_style(key.kind, key.pinned)
    color = rgb("ink" if key.color == "soft" else key.color)
    return Line2D([], [], color=color, mfc="white", label=typeset(key.label), **style)


def _add_caption(figure: Figure, phrases: Sequence[str]) -> int:
    """Lines break between phrases where they can. Returns their count."""
    letters = int(19 * figure.get_figwidth())
    lines: list[str] = []
    for phrase in phrases:
        if lines and len(lines[-1]) + len(phrase) < letters:
            lines[-1] += f"  ·  {phrase}"
        else:
            lines += textwrap.wrap(phrase, letters)
    if lines:
        figure.supxlabel("\n".join(map(typeset, lines)), fontsize=7, color=rgb("soft"), linespacing=1.5)
    return len(lines)
