"""What the worker process draws with HoloViews."""

import base64
import json
from dataclasses import replace
from typing import Any

import numpy as np

from dashboards.work.worker import lower_priority
from fleagas.charts.chart import Chart, Map
from fleagas.stop import Stop


def image(plot: Chart | Map, caption: list[str], name: str, ending: str, stop: Stop) -> dict[str, str]:
    """A file, as a reply holds it."""
    lower_priority()  # not before: a whole class may be waiting for `figures`
    from fleagas.charts import paper

    content = paper.render(paper.sheet([plot], width=4.6, height=2.3, caption=caption), ending)
    return {"name": f"fleagas-{name}.{ending}", "base64": base64.b64encode(content).decode()}


def figures(outlines: dict[str, Map], stop: Stop) -> dict[str, Any]:
    """A Bokeh document for each map of the Explore view, and the colors for one that takes both signs."""
    import panel as pn
    from bokeh.embed import json_item
    from bokeh.models import LinearColorMapper, Plot

    from fleagas.charts import holo

    def figure(outline: Map, lowest: float = 0.0) -> Any:
        ends = np.array([0.0, 1.0])
        drawn = holo.draw(
            replace(outline, title="", mark=None, x=ends, y=ends, z=np.array([[lowest, 1]] * 2))
        )
        # The page reads values out by itself, so that they reach the keyboard and a finger too.
        drawn.opts(
            backend="bokeh", responsive=True, toolbar=None, tools=[], default_tools=[], hover_tooltips=None
        )
        drawn.opts(backend="bokeh", colorbar_position="top", clabel="", border=0)
        root = pn.pane.HoloViews(drawn, sizing_mode="stretch_both", margin=0).get_root()
        plot: Any = root.select_one({"type": Plot})
        plot.update(background_fill_color=None, border_fill_color=None, min_border_right=12)
        plot.above[0].update(background_fill_color=None, width="auto", height=8)
        return plot

    signed = figure(Map("signed", "", x_label="x", y_label="y", z_label="z"), -1.0)
    return {
        "maps": {name: json.dumps(json_item(figure(outline))) for name, outline in outlines.items()},
        "signedPalette": list(signed.select_one({"type": LinearColorMapper}).palette),
    }
