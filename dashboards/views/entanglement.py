"""The first screen: entropy, mutual information and velocity dressing."""

from dataclasses import replace

import numpy as np
import xarray as xr
from scipy.special import stdtrit

from dashboards.references import fermions
from dashboards.views import collisions
from dashboards.views.view import Options, Results, View, empty
from fleagas.arrays import FloatArray
from fleagas.charts import catalog
from fleagas.charts.chart import Chart
from fleagas.quantities import ENTANGLEMENT
from fleagas.scenario import Scenario

ONE_CURVE = 0.05
"""Curves that are nearer than this share of the peak look like one."""


def charts(results: Results, options: Options) -> list[Chart]:
    scenario, velocity = results.scenario, collisions.motion_chart("velocity", results, options)
    if not scenario.entangled:
        unpaired = next(state for state in scenario.blocks if not state.paired)
        reason = f"A {unpaired.words} state is mixed: its particles are born alone, not in entangled pairs"
        return [
            replace(catalog.outline("entropy"), absent=f"{reason}, so there is no entanglement curve."),
            replace(
                catalog.outline("information"), absent="Without pairs, the intervals share nothing to count."
            ),
            velocity,
        ]

    def timed(quantity: str) -> Chart:
        chart = catalog.measured(quantity, (results.theory, results.gas, results.reference), scenario)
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
    scenario, theory = results.scenario, results.theory
    if not scenario.entangled:
        return collisions.note(results, options)
    if empty(results.bulks):
        return "No pairs are born: the quench leaves each block as it is, so nothing becomes entangled."
    if all(bulk.entropy_density < 1e-9 for bulk in results.bulks):
        return "Every level is either full or empty, so the particles carry no entropy, and S stays at zero."
    if theory is None or results.gas is None or "entropy_a1" not in theory:
        return ""
    if (peak := _entropies(theory).max()) < 1e-9:
        return "In the exact limit, no pair reaches the intervals in this time."
    words = _three_methods(results, peak) if fermions.free(scenario) else _gap(results, peak)
    if theory["mutual_information"].values.max() < 1e-6 * peak:
        words += " No pair spans both intervals at these times, so the exact I is zero."
    return words.strip()


def _entropies(result: xr.Dataset | None, ending: str = "") -> FloatArray:
    assert result is not None
    return np.array([result[f"entropy_{interval}{ending}"].values for interval in ("a1", "a2")])


def _gap(results: Results, peak: float) -> str:
    assert results.gas is not None
    gaps = np.abs(_entropies(results.gas) - _entropies(results.theory)) / peak
    errors, attributes = _entropies(results.gas, "_err") / peak, results.gas.attrs
    gap, error = gaps.max(), errors.flat[gaps.argmax()]
    if not np.isfinite(error):
        return ""
    if gap < 1e-3:
        return "The dots of S are on the line, to 0.1% of the peak."
    # The largest of many gaps, with an error that may come from few realizations
    if gap <= -stdtrit(attributes["realizations"] - 1, 1e-4) * error:
        return "No gap from dots to line stands out from the noise. More realizations could show one."
    closes = "narrows" if attributes["rule"] == "cascade" else "closes"
    return (
        f"Gap from dots to line: up to {gap:.1%} of the peak of S. That is not noise: "
        f"the gas is finite. Averaging leaves the gap, and a finer gas {closes} it."
    )


def _three_methods(results: Results, peak: float) -> str:
    theory, rings, remark = results.theory, results.reference, fermions.remark(results.scenario)
    assert theory is not None
    if rings is None:
        return _gap(results, peak) + remark
    lines = [np.interp(rings["t"].values, theory["t"].values, line) for line in _entropies(theory)]
    quantum, gas = (
        np.abs(gaps).max() / peak
        for gaps in (_entropies(rings) - lines, _entropies(results.gas) - _entropies(theory))
    )
    if max(quantum, gas) < ONE_CURVE:
        methods = "the gas (dots), its exact limit (line) and the quantum spins (rings)"
        return f"Three methods, one curve: {methods}.{remark}"
    why = " Quasiparticles give only what grows with size." if quantum >= ONE_CURVE else ""
    return (
        f"The quantum spins (rings) are up to {quantum:.0%} of the peak of S from the exact limit (line), "
        f"and the gas (dots) up to {gas:.0%}.{why}{remark}"
    )


VIEW = View(
    "Entanglement",
    ("axes", "guides", "string", "side"),
    charts,
    note,
    (*ENTANGLEMENT, "velocity", "bare_velocity"),
    of_a_block=("velocity",),
    of_a_string=("velocity",),
    applies=lambda model: any(state.paired for state in model.states),
    reference=fermions.reference,
)
