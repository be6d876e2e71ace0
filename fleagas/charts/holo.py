"""A description as HoloViews elements, styled for both Bokeh and Matplotlib. Importing this takes seconds."""

from collections.abc import Sequence
from functools import partial
from importlib import import_module
from typing import Any

import holoviews as hv
import matplotlib as mpl
import numpy as np
from bokeh.models.annotations import ColorBar

from fleagas.charts.chart import DOTTED, Chart, Kind, Map, Series
from fleagas.charts.colors import rgb
from fleagas.charts.naming import coefficient

for _backend in ("bokeh", "mpl"):  # the first becomes the default, unless the user has chosen one
    import_module(f"holoviews.plotting.{_backend}")

MARKERS = "os^v<>p"
QUANTUM_MARKER = "D"
DASHES: dict[Kind, tuple[int, ...]] = {"bare": (6, 4), "guide": (2, 3)}
PIN_DASHES = ((), (), (7, 3), (6, 2, 2, 2))
PIN_ALPHAS = (1, 0.45, 0.55, 0.55)
NUMBER = "{0.[0000]}"
TAG = "fleagas"
"""Marks our Bokeh figures."""
EMBEDDED_FONTS: dict[Any, Any] = {"pdf.fonttype": 42, "ps.fonttype": 42}
"""Journals refuse Matplotlib's default, Type 3."""


def draw(plot: Chart | Map, theme: str = "light") -> hv.Overlay | hv.Element:
    """With values under the pointer. The size is left to the caller."""
    drawn = _curves(plot, theme) if isinstance(plot, Chart) else _map(plot, theme)
    styled(drawn, "matplotlib", title=plot.title, aspect=1.6, fig_inches=(7.2, 3.8), hooks=[_dress_for_print])
    return styled(drawn, title=plot.title, active_tools=[], hooks=[partial(_dress, theme=theme)])


def sized(plot: Chart | Map) -> Any:
    """At the size of a notebook's cell."""
    return styled(draw(plot), width=720, height=380)


def column(drawn: Sequence[Any]) -> Any:
    """Plots below each other, or the only one."""
    if len(drawn) == 1:
        return drawn[0]
    layout = hv.Layout(drawn).cols(1)
    return layout.opts(backend="matplotlib", fig_inches=6.5, vspace=0.35, sublabel_format="")


def styled(drawn: Any, backend: str = "bokeh", **options: Any) -> Any:
    """Set the options of a whole plot. `*` drops an overlay's, so its elements get them too."""
    elements = {type(element): element for element in drawn} if isinstance(drawn, hv.Overlay) else {}
    for kind, element in elements.items():
        known = hv.Store.registry[backend][kind].param
        element.opts(backend=backend, **{name: value for name, value in options.items() if name in known})
    return drawn.opts(backend=backend, **options)


def line_style(kind: Kind, pinned: int = 0) -> dict[str, Any]:
    """In Matplotlib's terms."""
    dashes = DASHES.get(kind) or PIN_DASHES[pinned]
    return {
        "linestyle": (0, tuple(0.6 * dash for dash in dashes)) if dashes else "-",
        "linewidth": 0.8 if kind in DASHES else 1.0,
        "alpha": PIN_ALPHAS[pinned],
    }


def markers(chart: Chart) -> dict[str, str]:
    """A shape for each color of dots, so that a figure survives being printed in gray."""
    colors = dict.fromkeys(series.color for series in chart.series if series.kind == "gas")
    return {color: MARKERS[index % len(MARKERS)] for index, color in enumerate(colors)}


def _curves(chart: Chart, theme: str) -> hv.Overlay:
    x = hv.Dimension(_name(chart.x_label), label=chart.x_label, soft_range=chart.x_range())
    # A soft range makes room for whatever a user lays over the plot, but would also let wild bins in.
    y = hv.Dimension(
        chart.key, label=chart.y_label, **{"range" if chart.error_bars else "soft_range": chart.y_range()}
    )
    dots = [
        one for series in chart.series if series.kind in DOTTED for one in _dots(chart, series, x, y, theme)
    ]
    lines = [_line(chart, series, x, y, theme) for series in chart.series if series.kind not in DOTTED]
    both = hv.Overlay(dots + lines).opts(backend="matplotlib", fontsize={"legend": 8})
    return styled(both, show_grid=True, legend_position="right", padding=0)


def _name(label: str) -> str:
    """That of the result's coordinate, so that `select(t=...)` works and unlike axes are not linked."""
    names = {"time t": "t", "ray ζ = x/t": "zeta", "rapidity λ": "rapidity", "position x": "x"}
    return names.get(label, label)


def label(chart: Chart, series: Series) -> str:
    return ", ".join(filter(None, [series.label, chart.kind_name(series)]))


def _hover(*dimensions: hv.Dimension, fields: Sequence[str] = (), named: bool = True) -> dict[str, Any]:
    fields = fields or [f"@{{{one.name}}}" for one in dimensions]
    rows = [(one.label, field + NUMBER) for one, field in zip(dimensions, fields, strict=True)]
    return {"tools": ["hover"], "hover_tooltips": [("curve", "$label")] * named + rows}


def _line(chart: Chart, series: Series, x: hv.Dimension, y: hv.Dimension, theme: str) -> hv.Curve:
    color, style = rgb(series.color, theme), line_style(series.kind, series.pinned)
    curve = hv.Curve((series.x, series.y), x, y, label=label(chart, series))
    curve.opts(backend="matplotlib", color=color, **style)
    return curve.opts(
        backend="bokeh",
        color=color,
        alpha=style["alpha"],
        line_width=1.8 * style["linewidth"],
        line_dash=list(DASHES.get(series.kind) or PIN_DASHES[series.pinned]),
        **_hover(x, y),
    )


def _dots(chart: Chart, series: Series, x: hv.Dimension, y: hv.Dimension, theme: str) -> list[hv.Element]:
    """The points, after their error bars or band."""
    color, alpha, name = rgb(series.color, theme), PIN_ALPHAS[series.pinned], label(chart, series)
    quantum, columns = series.kind == "quantum", {y: series.y}
    elements = []
    if series.error is not None:
        columns[hv.Dimension("error", label="standard error")] = series.error
        reach = (series.x, series.y, chart.sigmas * np.nan_to_num(series.error)), x, [y, "reach"]
        if chart.error_bars:
            bars = hv.ErrorBars(*reach, label=name)
            bars.opts(backend="bokeh", line_color=color, line_alpha=0.45, lower_head=None, upper_head=None)
            elements.append(bars.opts(backend="matplotlib", edgecolor=color, linewidth=0.6))
        else:
            band = hv.Spread(*reach, label=name).opts(
                backend="bokeh", color=color, alpha=0.22, line_color=None
            )
            elements.append(
                band.opts(backend="matplotlib", color=color, facecolor=color, alpha=0.22, linewidth=0)
            )
    points = hv.Scatter((series.x, *columns.values()), x, list(columns), label=name)
    shape = {"size": 7, "fill_alpha": 0} if quantum else {"size": 4, "line_alpha": 0, "fill_alpha": alpha}
    points.opts(backend="bokeh", color=color, **shape, **_hover(x, *columns))
    points.opts(
        backend="matplotlib",
        marker=QUANTUM_MARKER if quantum else markers(chart)[series.color],
        s=8,
        facecolors=rgb("card", theme),
        edgecolors=color,
        linewidth=0.6,
        alpha=alpha,
    )
    return [*elements, points]


def _map(plot: Map, theme: str) -> hv.Overlay | hv.Element:
    x, y = (hv.Dimension(_name(label), label=label) for label in (plot.x_label, plot.y_label))
    z = hv.Dimension(plot.key, label=plot.z_label, range=plot.z_range())
    even = all(
        len(axis) > 1 and np.ptp(np.diff(axis)) < 1e-6 * np.ptp(axis) / len(axis) for axis in (plot.x, plot.y)
    )
    colors: dict[str, Any] = {
        "cmap": "RdBu_r" if plot.signed else "viridis",
        "colorbar": True,
        "clabel": plot.z_label,
    }
    colors |= {
        name: list(ticks) for name, ticks in (("xticks", plot.x_ticks), ("yticks", plot.y_ticks)) if ticks
    }
    cells = (hv.Image if even else hv.QuadMesh)((plot.x, plot.y, plot.z), [x, y], z)
    cells.opts(backend="matplotlib", **colors)
    hover = _hover(x, y, z, fields=("$x", "$y", "@image") if even else (), named=False)
    cells.opts(backend="bokeh", **colors, **hover, colorbar_opts={"width": 12})
    if plot.numbered:
        return hv.Overlay([cells, *_numbers(plot, x, y)])
    if plot.mark is None:
        return cells
    # White on black shows on every color of the map.
    return hv.Overlay([cells, _mark(plot.mark, x, y, "black", 4.5), _mark(plot.mark, x, y, "white", 2.2)])


def _numbers(plot: Map, x: hv.Dimension, y: hv.Dimension) -> list[hv.Labels]:
    """White on the dark colors of the map, and black on the others."""
    (low, high), places = plot.z_range(), np.meshgrid(plot.x, plot.y)
    share = (plot.z - low) / (high - low)
    dark = np.abs(share - 0.5) > 0.3 if plot.signed else share < 0.6
    texts = np.vectorize(coefficient)(plot.z)
    return [
        hv.Labels((places[0][cells], places[1][cells], texts[cells]), [x, y], "number")
        .opts(backend="bokeh", text_color=color, text_font_size="13px")
        .opts(backend="matplotlib", color=color, size=8)
        for color, cells in (("white", dark), ("black", ~dark))
        if cells.any()
    ]


def _mark(
    place: tuple[float, float], x: hv.Dimension, y: hv.Dimension, color: str, width: float
) -> hv.Element:
    """A ring or, for a place without an x, a line."""
    if np.isnan(place[0]):
        line = hv.HLine(place[1]).opts(backend="bokeh", color=color, line_width=width)
        return line.opts(backend="matplotlib", color=color, linewidth=width / 2)
    ring = hv.Points([place], [x, y])
    ring.opts(
        backend="bokeh", size=13, fill_color=None, line_color=color, line_width=width, apply_ranges=False
    )
    return ring.opts(backend="matplotlib", s=40, facecolors="none", edgecolors=color, linewidth=width / 2)


def _dress(plot: Any, _: object, theme: str) -> None:
    """Give a Bokeh figure the page's quiet axes."""
    figure = plot.state
    ink, soft, line, grid, card = (rgb(name, theme) for name in ("ink", "soft", "line", "grid", "card"))

    def text(name: str) -> dict[str, str]:
        return {
            f"{name}_text_color": soft,
            f"{name}_text_font_style": "normal",
            f"{name}_text_font_size": "12px",
        }

    figure.update(background_fill_color=card, border_fill_color=card, outline_line_color=None)
    figure.toolbar.logo, figure.tags = None, [TAG]
    if figure.title:
        figure.title.update(text_color=ink, text_font_size="14px")
    for axis in figure.axis:
        axis.update(**text("axis_label"), **text("major_label"), major_tick_in=0)
        axis.update(axis_line_color=line, major_tick_line_color=line, minor_tick_line_color=None)
    for lines in figure.grid:
        lines.grid_line_color = lines.grid_line_color and grid
    for legend in figure.legend:
        legend.update(**text("label"), background_fill_color=card, border_line_color=None)
        legend.update(location="top_left", spacing=0, padding=0, margin=14)
    for bar in figure.select(type=ColorBar):
        bar.update(**text("title"), **text("major_label"), background_fill_color=card, bar_line_color=None)


def _dress_for_print(plot: Any, _: object) -> None:
    """Put a Matplotlib legend beside its plot, make room for it, and have the figure saved with TrueType."""
    if plot.overlaid:
        return
    figure, axes = plot.handles["fig"], plot.handles["axis"]
    if legend := axes.get_legend():
        legend.set_loc("upper left")
        legend.set_bbox_to_anchor((1.01, 1))
        legend.set_frame_on(False)
    figure.savefig = partial(_save, figure)


def _save(figure: Any, *arguments: Any, **options: Any) -> None:
    """Fonts and margins are no part of a figure: Matplotlib looks them up when it saves one."""
    with mpl.rc_context(EMBEDDED_FONTS | {"savefig.bbox": "tight"}):
        type(figure).savefig(figure, *arguments, **options)
