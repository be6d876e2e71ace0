"""The dashboard, for `panel serve app.py`."""
# ruff: noqa: E402

from dashboards.work import warming

warming.begin()  # before the slow imports

from bokeh.io import curdoc

from dashboards.page import build
from dashboards.work.pool import shared_pool

build(curdoc())
shared_pool().warm_up()
