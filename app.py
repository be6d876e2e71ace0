"""The dashboard, for `panel serve app.py`."""

from bokeh.io import curdoc

from dashboards.page import build

build(curdoc())
