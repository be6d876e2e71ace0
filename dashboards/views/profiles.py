"""Local quantities at the end of the run, against the ray ζ = x/t."""

from dataclasses import replace

import numpy as np
import xarray as xr

from dashboards.views import cloud, flows
from dashboards.views.view import Options, Results, View, empty
from fleagas.charts import catalog
from fleagas.charts.chart import Chart

QUANTITIES = ("energy", "magnetization", "density")


def charts(results: Results, options: Options) -> list[Chart]:
    if results.scenario.cloud:
        return cloud.charts(results)
    drawn, counted = [], {charge.density.name: charge for charge in results.scenario.model.counted}
    for name in (name for name in QUANTITIES if name in counted):
        chart = catalog.measured(name, (results.theory, results.gas), results.scenario)
        drawn.append(replace(chart, absent=counted[name].obstacle(results.bulks) or ""))
    return drawn


def note(results: Results, options: Options) -> str:
    scenario = results.scenario
    if scenario.cloud:
        return cloud.note(results)
    if not scenario.edges:
        text = "A homogeneous state is the same on every ray: choose two halves to see a profile."
    elif empty(results.bulks):
        return "No block has particles, so nothing flows."
    elif results.theory is not None and _flat(results.theory):
        text = "The blocks relax to states with the same densities, so the exact profiles are flat."
    else:
        self_similar = scenario.edges == (0,)
        text = (
            "The exact profiles depend only on x/t."
            if self_similar
            else "These are the profiles at the end of the run."
        )
        text += " The gas is counted in bins of x/t, and is finite, which rounds any corner."
    spin = next((charge for charge in scenario.model.counted if charge.unsigned), None)
    if spin is None or spin.obstacle(results.bulks):
        return text
    if spin.sign(results.bulks) is None:
        return f"{text} The gas knows only the size of Sᶻ, so it has no dots between opposite signs."
    if _leaks(results) and any(spin.size(bulk) < 1e-9 for bulk in results.bulks):
        text += " Zero magnetization packs long strings tight, and a short line leaks some, which raises Sᶻ."
    return text


def _flat(theory: xr.Dataset) -> bool:
    return all(np.ptp(theory[name].values) < 1e-6 for name in QUANTITIES if name in theory)


def _leaks(results: Results) -> bool:
    """Whether the dots of Sᶻ lie above the line."""
    gas, theory = results.gas, results.theory
    if gas is None or theory is None or "magnetization" not in gas or "magnetization" not in theory:
        return False
    excess = gas["magnetization"].values - theory["magnetization"].values
    above = excess > 2 * gas["magnetization_err"].values
    return bool(above.mean() > 0.25)


VIEW = View(
    "Profiles",
    ("profile",),
    charts,
    note,
    QUANTITIES,
    variant=lambda options: flows.VIEWS.get(options.profile),
)
