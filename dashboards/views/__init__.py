"""The sets of plots under the particles, one to a file."""

from dataclasses import replace

from dashboards.views import collisions, entanglement, explore, macrostate, profiles, quantum
from dashboards.views.view import Options, Results
from fleagas.charts.chart import Chart

VIEWS = {
    "entanglement": entanglement.VIEW,
    "profiles": profiles.VIEW,
    "macrostate": macrostate.VIEW,
    "collisions": collisions.VIEW,
    "quantum": quantum.VIEW,
    "explore": explore.VIEW,
}


def draw(view: str, results: Results, pins: list[Results], options: Options) -> list[Chart]:
    """A view's charts, with the same curves of each pinned result behind them."""
    charts = VIEWS[view].charts(results, options)
    for age, pin in enumerate(reversed(pins), 1):
        if type(pin.scenario.model) is type(results.scenario.model):
            for chart, pinned in zip(charts, VIEWS[view].charts(pin, options), strict=True):
                kept = [
                    series for series in pinned.series if series.kind in ("exact", "gas") and not chart.absent
                ]
                chart.series[:0] = [
                    replace(series, label=pin.label, error=None, pinned=age) for series in kept
                ]
    return charts
