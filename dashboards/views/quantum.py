"""The quasiparticle picture beside the true quantum entropy."""

import math
from dataclasses import replace

import numpy as np
import xarray as xr

from dashboards.references import fermions, tebd
from dashboards.views.view import Options, Results, View, place
from dashboards.work.worker import Call
from fleagas.arrays import FloatArray
from fleagas.charts import catalog
from fleagas.charts.chart import Chart
from fleagas.models.chain import XXZ
from fleagas.quantities import ENTANGLEMENT
from fleagas.quantum.evolution import ACCURACY
from fleagas.quantum.slopes import last_slopes
from fleagas.scenario import Scenario

MIXED = "A thermal state is mixed, so it has no wave function to follow. Choose a pure state."
LEAST_RATE = 0.005
"""Of a smaller rate, the rings' own error would be a large share."""


def reference(scenario: Scenario, block: int) -> Call | None:
    return fermions.reference(scenario, block) if fermions.free(scenario) else tebd.reference(scenario, block)


def charts(results: Results, options: Options) -> list[Chart]:
    scenario, found = results.scenario, (results.theory, results.gas, results.reference)
    if fermions.free(scenario):
        curves = [catalog.measured(quantity, found, scenario) for quantity in ("entropy", "information")]
        if fermions.solvable(scenario) is None:
            return [*curves, replace(catalog.OFFSET, absent=fermions.remark(scenario).strip())]
        return [*curves, catalog.offset(results.reference)]
    if not tebd.reference(scenario, options.block(scenario)):
        return [replace(chart, absent=MIXED) for chart in (catalog.CUT_ENTROPY, catalog.GROWTH_RATE)]
    t, entropy = _rings(results.reference)
    # The axis grows in few steps, so that the rings seem to walk along it.
    end = max(6, 2 * math.ceil(t.max(initial=0) / 2))
    where = place(scenario, options.block(scenario))
    drawn = catalog.across_a_cut(t, entropy, _rate(results, options), end)
    return [replace(chart, title=f"{chart.title}, {where}") if where else chart for chart in drawn]


def note(results: Results, options: Options) -> str:
    if fermions.free(results.scenario):
        return _free_note(results) + fermions.remark(results.scenario)
    if not tebd.reference(results.scenario, options.block(results.scenario)):
        return ""
    (t, entropy), rate = _rings(results.reference), _rate(results, options)
    stopped_by = None if results.reference is None else results.reference.attrs.get("stopped_by")
    if t.max(initial=0) < 1 and not stopped_by:
        return f"The quantum chain is being computed. The quasiparticles predict a slope of {rate:.3f}."
    if np.ptp(entropy) < ACCURACY and rate * t[-1] < ACCURACY:
        return f"No entanglement grows in this state: none is predicted, and there is none by t = {t[-1]:g}."
    return f"Compare slopes, not heights. {_comparison(t, entropy, rate)} {_reach(t[-1], stopped_by)}"


def _comparison(t: FloatArray, entropy: FloatArray, rate: float) -> str:
    start, before, last = last_slopes(t, entropy)
    text = f"From t = {start:g} to {t[-1]:g} the quantum slope is {last:z.3f}".replace("-", "−")
    if rate < LEAST_RATE:
        return f"{text}, and the predicted one is {rate:.3f}."
    if (gap := abs(last / rate - 1)) < 0.01:
        return f"{text}, within 1% of the predicted {rate:.3f}."
    size = (
        f"{last / rate:.1f} times" if last > 2 * rate else f"{gap:.0%} {'above' if last > rate else 'below'}"
    )
    trend = "nearer than before" if abs(last - rate) < abs(before - rate) else "no nearer than before"
    return f"{text}, {size} the predicted {rate:.3f} and {trend}."


def _reach(time: float, stopped_by: str | None) -> str:
    if stopped_by is None:
        return "More rings are coming."
    full = stopped_by == "bond_dimension"
    why = "the entanglement then outgrows the tensor network" if full else "the page computes no further"
    return f"The prediction is for long times, and t = {time:g} is short: {why}."


def _free_note(results: Results) -> str:
    text = "At Δ = 0 the spins are free fermions, so the quantum chain is solved at full size."
    if gaps := [np.abs(one.y).max() for one in catalog.offset(results.reference).series]:
        text += f" It is within {max(gaps):.2f} of the lines: quasiparticles give only what grows with size."
    return text


def _rate(results: Results, options: Options) -> float:
    return results.bulks[options.block(results.scenario)].production_rate or 0.0


def _rings(curve: xr.Dataset | None) -> tuple[FloatArray, FloatArray]:
    if curve is None or "cut_entropy" not in curve:
        return np.zeros(0), np.zeros(0)
    return curve["t"].values, curve["cut_entropy"].values


VIEW = View(
    "Quantum",
    ("side",),
    charts,
    note,
    ENTANGLEMENT,
    reference=reference,
    in_result=lambda results, options: False,
    applies=lambda model: model is XXZ,
)
