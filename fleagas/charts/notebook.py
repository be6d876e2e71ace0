"""Plots to handle: in a notebook, or in one HTML file."""

import base64
import html
import io
import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import holoviews as hv
import panel as pn
import xarray as xr
from bokeh.resources import INLINE
from panel.io.resources import CDN_DIST, DIST_DIR

from fleagas.charts import holo, naming, panels
from fleagas.charts.chart import Chart, Map

MAX_STORED_POINTS = 200
"""A larger sweep is drawn as its sliders move, which needs a running Python."""


def plot(*results: panels.Source | None, quantity: str | None = None) -> Any:
    """Draw results with HoloViews: the theory as lines, and the gas as dots with two standard errors.

    Parameters
    ----------
    results
        Results of `simulate`, `predict`, `merge` or `free_fermions`, or paths of saved ones. Runs that
        differ get a color each. A result of `sweep` or `spacetime` is given alone.
    quantity
        ``"entanglement"`` or a variable, such as ``"velocity"``. The default is the first that applies.

    Returns
    -------
    An ``Overlay`` of curves, an ``Image`` of a space-time map, or a ``HoloMap`` of a sweep, with a slider
    for each key. Several panels, such as the two sides of a junction, come as a ``Layout`` of those.
    """
    drawn = _drawn(panels.opened(results), quantity)
    if not hv.extension._loaded:  # a notebook shows nothing until it has been sent Bokeh's scripts
        backend = hv.Store.current_backend
        hv.extension("bokeh", logo=False, inline=True)
        hv.Store.set_current_backend(backend)
    return drawn


def page(results: list[xr.Dataset], quantity: str | None, title: str) -> bytes:
    """An HTML file that holds its scripts and every point of a sweep."""
    if (count := panels.size(results[0])) > MAX_STORED_POINTS:
        raise ValueError(
            f"this sweep has {count:,} points, and a file has room for {MAX_STORED_POINTS}: "
            "select some with xarray and save them, or draw it with fleagas.plot in a notebook"
        )
    figure = pn.pane.HoloViews(_drawn(results, quantity), backend="bokeh", widget_location="top_left")
    caption = pn.pane.HTML(html.escape(" · ".join(panels.caption(results))), styles={"color": "#586174"})
    file = io.StringIO()
    pn.Column(figure.layout, caption, margin=20).save(
        file, title=title, resources=INLINE, embed=True, max_states=MAX_STORED_POINTS, progress=False
    )
    return re.sub(
        re.escape(CDN_DIST) + r"([\w/.-]+\.(css|ico|png))(\?v=[\w.]+)?", _inlined, file.getvalue()
    ).encode()


def _inlined(link: re.Match[str]) -> str:
    """Panel holds its scripts in the file, but would fetch its style sheets and icons."""
    kind = {"css": "text/css", "ico": "image/x-icon", "png": "image/png"}[link[2]]
    return f"data:{kind};base64,{base64.b64encode((DIST_DIR / link[1]).read_bytes()).decode()}"


def _drawn(results: list[xr.Dataset], quantity: str | None) -> Any:
    quantity = panels.chosen(results, quantity)
    if panels.swept(results[0]):
        drawn = _sliders(results[0], quantity)
    else:
        drawn = [_sized(panel) for panel in panels.panels(results, quantity)]
    return drawn[0] if len(drawn) == 1 else hv.Layout(drawn).cols(1)


def _sized(panel: Chart | Map) -> Any:
    return holo.styled(holo.draw(panel), width=720, height=380)


def _sliders(sweep: xr.Dataset, quantity: str) -> list[Any]:
    """For each panel, a map from the swept values to it."""
    places = panels.points(sweep)
    keys = [
        hv.Dimension(key, label=naming.symbol(key), value_format=partial(naming.spelled, key))
        for key in panels.swept(sweep)
    ]

    def at(values: tuple[Any, ...]) -> Sequence[Any]:
        return panels.panels([sweep.isel(places[values])], quantity)

    if len(places) <= MAX_STORED_POINTS:
        frames = zip(*map(at, places), strict=True)
        return [hv.HoloMap(dict(zip(places, map(_sized, _alike(one)), strict=True)), keys) for one in frames]

    def live(index: int) -> hv.DynamicMap:
        stops = [key.clone(values=sweep[key.name].values.tolist()) for key in keys]
        return hv.DynamicMap(
            lambda *values: _sized(at(values)[index]).opts(backend="bokeh", framewise=True), kdims=stops
        )

    return [live(index) for index in range(len(at(next(iter(places)))))]


def _alike(frames: Sequence[Chart]) -> list[Chart]:
    """The same curves in every frame, empty where a point lacks one: a slider cannot add a curve."""
    named = [{(one.label, one.kind): one for one in frame.series if one.x.size} for frame in frames]
    blanks = {name: one.part(slice(0)) for curves in named for name, one in curves.items()}
    return [
        replace(frame, series=list((blanks | curves).values()) or frames[0].series)
        for frame, curves in zip(frames, named, strict=True)
    ]
