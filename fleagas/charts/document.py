"""Plots in one HTML file, which needs no network.

HoloViews draws only the first point of a sweep. The others are stored as plain columns, which the sliders put
into that figure.
"""

from collections.abc import Callable, Sequence
from typing import Any

import holoviews as hv
import numpy as np
import xarray as xr
from bokeh.embed import file_html
from bokeh.models import Column, CustomJS
from bokeh.models.widgets.inputs import Select
from bokeh.models.widgets.markups import Div
from bokeh.models.widgets.sliders import CategoricalSlider
from bokeh.resources import INLINE
from holoviews.core.util import dimension_sanitizer

from fleagas.charts import holo, naming, panels
from fleagas.charts.chart import DOTTED, Chart, Series
from fleagas.charts.colors import rgb
from fleagas.files import records, sweeps

SHOW_POINT = """
const point = controls.reduce((before, one, k) => before * stops[k].length + stops[k].indexOf(one.value), 0);
sources.forEach((source, k) => { source.data = columns[k][point]; });
"""


Report = Callable[[str, float], None]
"""Takes a few words on how far a sweep is, and that share."""


def page(results: list[xr.Dataset], quantity: str | None, title: str, report: Report) -> bytes:
    quantity = panels.chosen(results, quantity)
    if records.swept(results[0]):
        parts = _with_sliders(results[0], quantity, report)
    else:
        parts = [hv.render(holo.sized(panel), "bokeh") for panel in panels.panels(results, quantity)]
    caption = Div(text=" · ".join(panels.caption(results)), render_as_text=True, width=720)
    caption.styles = {"color": rgb("soft")}
    return file_html(Column(children=[*parts, caption], margin=20, spacing=10), INLINE, title).encode()


def _with_sliders(sweep: xr.Dataset, quantity: str, report: Report) -> list[Any]:
    if (count := panels.size(sweep)) > panels.MAX_STORED_POINTS:
        raise ValueError(
            f"this sweep has {count:,} points, and a file has room for {panels.MAX_STORED_POINTS}: "
            "select some with xarray and save them, or draw it with fleagas.plot in a notebook"
        )
    keys = records.swept(sweep)
    sweep = sweep.sortby([key for key in keys if _is_number(sweep[key])])
    points: list[Any] = []
    for place in sweeps.places(sweep).values():
        points.append(panels.panels([sweep.isel(place)], quantity))
        report(f"{len(points)} of {count} points", len(points) / count)

    figures, sources, columns = [], [], []
    for frames in map(panels.alike, zip(*points, strict=True)):
        drawn = hv.renderer("bokeh").get_plot(_framed(frames))
        figures.append(drawn.state)
        for part in drawn.subplots.values():
            sources.append(part.handles["source"])
            columns.append([_columns(part.current_frame, frame) for frame in frames])

    stops = {key: _stops(sweep[key]) for key in keys if sweep[key].size > 1}
    controls = [_control(sweep[key], values) for key, values in stops.items()]
    arguments = {"controls": controls, "stops": [*stops.values()], "sources": sources, "columns": columns}
    show = CustomJS(args=arguments, code=SHOW_POINT)
    for control in controls:
        control.js_on_change("value", show)
    return [*controls, *figures]


def _framed(frames: Sequence[Chart]) -> hv.Overlay:
    """The first frame, on axes that hold them all."""
    filled = [frame for frame in frames if any(one.x.size for one in frame.series)] or frames
    x, y = np.array([(frame.x_range(), frame.y_range()) for frame in filled]).transpose(1, 0, 2)
    return holo.sized(frames[0]).opts(backend="bokeh", xlim=(x.min(), x.max()), ylim=(y.min(), y.max()))


def _columns(element: hv.Element, chart: Chart) -> dict[str, np.ndarray]:
    """What HoloViews would give Bokeh for an element like this one, in another chart."""
    series: Series = next(one for one in chart.series if holo.label(chart, one) == element.label)
    x, y, error = series.x, series.y, series.y * np.nan if series.error is None else series.error
    low, high = (y + sign * chart.sigmas * np.nan_to_num(error) for sign in (-1, 1))
    if isinstance(element, hv.Spread):
        return {"x": np.r_[x, x[::-1]], "y": np.r_[low, high[::-1]]}
    if isinstance(element, hv.ErrorBars):
        return {"base": x, "lower": low, "upper": high}
    names = [one.name for one in element.dimensions()]
    values = (x, y, error) if series.kind in DOTTED else (x, y)
    named = dict(zip(names, values, strict=False))
    return named | {dimension_sanitizer(name): column for name, column in named.items()}


def _stops(axis: xr.DataArray) -> list[str]:
    """In full, if two values would read alike."""
    values = axis.values.tolist()
    short = [naming.spelled(str(axis.name), value) for value in values]
    return short if len(set(short)) == len(short) else [str(value) for value in values]


def _control(axis: xr.DataArray, stops: list[str]) -> CategoricalSlider | Select:
    title = naming.symbol(str(axis.name))
    if _is_number(axis):
        return CategoricalSlider(title=title, categories=stops, value=stops[0])
    options: list[str | tuple[Any, str]] = [(stop, stop) for stop in stops]
    return Select(title=title, options=options, value=stops[0])


def _is_number(axis: xr.DataArray) -> bool:
    return axis.dtype.kind in "iuf"
