"""Plots to handle in a notebook."""

import base64
import gzip
from collections.abc import Sequence
from functools import cache, partial
from importlib.util import find_spec
from typing import Any

import bokeh
import holoviews as hv
import panel as pn
import xarray as xr
from bokeh.resources import Resources
from holoviews.core.dimension import LabelledData
from panel.io.notebook import PYVIZ_PROXY, JupyterCommManagerBinary
from panel.io.resources import DIST_DIR

from fleagas.charts import holo, naming, panels
from fleagas.files import records, sweeps

LOADER = """<script>(async () => {
  const missing = () => !(window.Bokeh?.versions?.get("%(version)s") ?? window.Bokeh)?.Panel;
  if (!missing()) return;
  const packed = new Blob([Uint8Array.from(atob("%(scripts)s"), (byte) => byte.charCodeAt(0))]);
  const scripts = await new Response(packed.stream().pipeThrough(new DecompressionStream("gzip"))).text();
  if (missing()) window.eval(scripts);
})()</script>"""


def plot(*results: panels.Source | None, quantity: str | None = None) -> Any:
    """Draw results with HoloViews: the theory as lines, and the gas as dots with two standard errors.

    Parameters
    ----------
    results
        Results of `simulate`, `predict`, `merge` or `free_fermions`, or paths of saved ones. Runs that
        differ get a color each. Results of `spacetime` and `tebd` go only with each other, and a sweep
        goes alone.
    quantity
        ``"entanglement"`` or a variable, such as ``"velocity"``. The default is the first that applies.

    Returns
    -------
    An ``Overlay`` of curves, an ``Image`` of a space-time map, or a ``HoloMap`` of a sweep, with a slider
    for each key. Several panels, such as the two sides of a junction, come as a ``Layout`` of those.
    """
    shown = panels.opened(results)
    quantity = panels.chosen(shown, quantity)
    if not hv.extension._loaded:
        _start_notebook()
    if records.swept(shown[0]):
        drawn = _sliders(shown[0], quantity)
    else:
        drawn = [holo.sized(panel) for panel in panels.panels(shown, quantity)]
    return holo.column(drawn)


def _start_notebook() -> None:
    """HoloViews puts Bokeh's scripts into this cell's output, which may be cleared, captured or replaced.

    So each of our plots also carries a packed copy, which it unpacks if the browser has none.
    """
    backend = hv.Store.current_backend
    hv.extension("bokeh", logo=False, inline=True)
    hv.Store.set_current_backend(backend)
    if not (display := hv.Store._display_hooks["html+js"].get(LabelledData)):
        return

    def with_scripts(drawn: Any) -> Any:
        shown = display(drawn)
        if shown and f'"{holo.TAG}"' in shown[0].get("text/html", ""):
            shown[0]["text/html"] = _loader() + shown[0]["text/html"]
        return shown

    hv.Store.set_display_hook("html+js", LabelledData, with_scripts)


@cache
def _loader() -> str:
    scripts = Resources("inline", components=["bokeh", "bokeh-widgets", "bokeh-tables"]).js_raw
    scripts += [
        (DIST_DIR / "panel.min.js").read_text("utf-8"),
        PYVIZ_PROXY,
        JupyterCommManagerBinary.js_manager,
    ]
    packed = gzip.compress("\n;".join(scripts).encode(), mtime=0)
    return LOADER % {"version": bokeh.__version__, "scripts": base64.b64encode(packed).decode()}


def _sliders(sweep: xr.Dataset, quantity: str) -> list[Any]:
    """For each panel, a map from the swept values to it."""
    places = sweeps.places(sweep)
    keys = [
        hv.Dimension(key, label=naming.symbol(key), value_format=partial(naming.spelled, key))
        for key in records.swept(sweep)
    ]

    def at(values: tuple[Any, ...]) -> Sequence[Any]:
        return panels.panels([sweep.isel(places[values])], quantity)

    if len(places) <= panels.MAX_STORED_POINTS:
        frames = zip(*map(at, places), strict=True)
        return [
            hv.HoloMap(dict(zip(places, map(holo.sized, panels.alike(one)), strict=True)), keys)
            for one in frames
        ]

    if pn.config.comms != "default" and not find_spec("jupyter_bokeh"):
        raise ValueError(
            f"this sweep has {len(places):,} points, so it is drawn as its sliders move. In VS Code and "
            "Colab that needs a package: pip install jupyter_bokeh, and restart the kernel. Or select at "
            f"most {panels.MAX_STORED_POINTS} points with xarray"
        )

    def live(index: int) -> hv.DynamicMap:
        stops = [key.clone(values=sweep[key.name].values.tolist()) for key in keys]
        return hv.DynamicMap(
            lambda *values: holo.sized(at(values)[index]).opts(backend="bokeh", framewise=True), kdims=stops
        )

    return [live(index) for index in range(len(at(next(iter(places)))))]
