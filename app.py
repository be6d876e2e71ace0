"""The dashboard, for `panel serve app.py`."""

import panel as pn

from dashboards.page import build

build(pn.state.curdoc)
