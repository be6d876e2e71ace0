"""The first screen: entropy, mutual information and velocity dressing."""

from dataclasses import replace

import numpy as np

from dashboards import fermions
from dashboards.views.collisions import motion_chart
from dashboards.views.view import Options, Results, View
from fleagas.charts import catalog
from fleagas.charts.chart import Chart
from fleagas.models.rods import HardRods
from fleagas.results import ENTANGLEMENT
from fleagas.scenario import Scenario


def charts(results: Results, options: Options) -> list[Chart]:
    scenario, velocity = results.scenario, motion_chart("velocity", results, options)
    if not scenario.entangled:
        reason = (
            "Hard rods are classical: they have no entangled partners"
            if isinstance(scenario.model, HardRods)
            else "A thermal state is mixed: its particles are born alone, not in entangled pairs"
        )
        return [
            replace(catalog.CHARTS["entropy"], absent=f"{reason}, so there is no entanglement curve."),
            replace(
                catalog.CHARTS["information"], absent="Without pairs, the intervals share nothing to count."
            ),
            velocity,
        ]

    def timed(quantity: str) -> Chart:
        chart = catalog.measured(quantity, (results.theory, results.gas, results.quantum), scenario)
        chart = catalog.with_guides(chart, scenario) if options.guides else chart
        return catalog.rescaled(chart, scenario.a1[1] - scenario.a1[0]) if options.scaled else chart

    entropy = timed("entropy")
    if _mirrored(scenario):
        series = [replace(one, label=one.label.replace("A₂", "A₂ (covers A₁)")) for one in entropy.series]
        entropy = replace(entropy, series=series)
    return [entropy, timed("information"), velocity]


def _mirrored(scenario: Scenario) -> bool:
    """Whether the intervals are alike by symmetry, so that one curve hides the other."""
    centre = (scenario.a1[0] + scenario.a2[1]) / 2
    edges = np.array(scenario.edges) - centre
    same_length = np.ptp(scenario.a1) == np.ptp(scenario.a2)
    return bool(same_length and scenario.blocks == scenario.blocks[::-1] and np.allclose(edges, -edges[::-1]))


def note(results: Results, options: Options) -> str:
    theory, gas = results.theory, results.gas
    if not results.scenario.entangled:
        return "The gas knows only bare velocities and jumps, and nears the dressed velocities gradually."
    if theory is None or gas is None or "entropy_a1" not in theory:
        return ""
    names = ("entropy_a1", "entropy_a2")
    exact, measured = (np.array([dataset[name].values for name in names]) for dataset in (theory, gas))
    if not any(bulk.particle_density for bulk in results.bulks):
        return "Every spin points along z, so nothing moves: there are no particles, and no entanglement."
    if exact.max() < 1e-9:
        return "In the exact limit, no particle reaches the intervals in this time."
    if fermions.free(results.scenario):
        return (
            "Three methods, one curve: the gas (dots), its exact limit (line) and the quantum spins (rings)."
            * (results.quantum is not None)
            + fermions.remark(results.scenario)
        ).strip()
    gaps = np.abs(measured - exact)
    noise = np.array([gas[f"{name}_err"].values for name in names]).flat[gaps.argmax()]
    if not gaps.max() > 4 * noise:
        return "So far the gas is within its noise of the exact limit. A finite gas can be slightly off."
    return (
        f"Gap from dots to line: up to {gaps.max() / exact.max():.1%} of the peak. That is not noise: "
        "the gas is finite. Averaging leaves the gap, and a finer gas closes it."
    )


VIEW = View(
    "Entanglement",
    ("axes", "guides", "string", "side"),
    charts,
    note,
    (*ENTANGLEMENT, "velocity", "bare_velocity"),
)
