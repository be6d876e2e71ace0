"""The quasiparticle picture beside the true quantum entropy, where that is known."""

from dataclasses import replace

import numpy as np

from dashboards import fermions
from dashboards.views.view import Options, Results, View
from fleagas.charts import catalog
from fleagas.charts.chart import Chart
from fleagas.models.chain import XXZ
from fleagas.quantities import ENTANGLEMENT
from fleagas.quantum import Quench, known_quench

UNKNOWN = (
    "The true quantum curve is known here for any pure state at Δ = 0. Elsewhere it is known for Néel at "
    "Δ = ½, 1 and 2, for the dimer at Δ = ½ and 2, and for Néel with θ = π/3 at Δ = 2."
)


def charts(results: Results, options: Options) -> list[Chart]:
    scenario, found = results.scenario, (results.theory, results.gas, results.reference)
    if fermions.free(scenario):
        curves = [catalog.measured(quantity, found, scenario) for quantity in ("entropy", "information")]
        if fermions.solvable(scenario) is None:
            return [*curves, replace(catalog.OFFSET, absent=fermions.remark(scenario).strip())]
        return [*curves, catalog.offset(results.reference)]
    if (known := _first_known(results)) is None:
        return [replace(chart, absent=UNKNOWN) for chart in (catalog.CUT_ENTROPY, catalog.GROWTH_RATE)]
    quench, rate, where = known
    drawn = catalog.across_a_cut(quench.t, quench.entropy, rate)
    return [replace(chart, title=chart.title + where) for chart in drawn]


def note(results: Results, options: Options) -> str:
    if fermions.free(results.scenario):
        return _free_note(results) + fermions.remark(results.scenario)
    if (known := _first_known(results)) is None:
        return ""
    quench, rate, _ = known
    before, last = quench.last_slopes
    verdict = (
        "and still closing in"
        if abs(last - rate) < abs(before - rate)
        else "and moving away: these times cannot tell if it returns"
    )
    return (
        f"Compare slopes, not heights. At t = {quench.t[-1]:g} the quantum slope is {last:.3f}, "
        f"{abs(last / rate - 1):.0%} {'above' if last > rate else 'below'} the predicted {rate:.3f}, "
        f"{verdict}."
    )


def _free_note(results: Results) -> str:
    text = "At Δ = 0 the spins are free fermions, so the quantum chain is solved at full size."
    if gaps := [np.abs(one.y).max() for one in catalog.offset(results.reference).series]:
        text += f" It is within {max(gaps):.2f} of the lines: quasiparticles give only what grows with size."
    return text


def _first_known(results: Results) -> tuple[Quench, float, str] | None:
    """The first block with a quantum curve: that curve, the predicted rate, and words for its place."""
    places = {1: [""], 2: [", in the left half", ", in the right half"]}.get(
        len(results.bulks), [f", in the {place} block" for place in ("left", "middle", "right")]
    )
    for bulk, place in zip(results.bulks, places, strict=False):
        if (quench := known_quench(bulk.model, bulk.state)) and bulk.production_rate:
            return quench, bulk.production_rate, place
    return None


VIEW = View(
    "Quantum",
    (),
    charts,
    note,
    ENTANGLEMENT,
    reference=fermions.reference,
    in_result=lambda results, options: False,
    applies=lambda model: model is XXZ,
)
