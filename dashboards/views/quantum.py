"""The quasiparticle picture beside the true quantum entropy, where that is known."""

from dataclasses import replace

from dashboards.views.view import Options, Results, View
from fleagas.charts import catalog
from fleagas.charts.chart import Chart
from fleagas.quantum import quantum_entropies

UNKNOWN = "The true quantum curve is known here only at Δ = 2, for the dimer and for Néel at θ = 0 or π/3."


def charts(results: Results, options: Options) -> list[Chart]:
    """Of a junction, the first half whose curve is known."""
    for bulk in results.bulks:
        if (known := quantum_entropies().get((bulk.model, bulk.state))) and (rate := bulk.production_rate):
            break
    else:
        return [replace(chart, absent=UNKNOWN) for chart in (catalog.CUT_ENTROPY, catalog.GROWTH_RATE)]
    where = (
        "" if len(results.bulks) == 1 else f", in the {'left' if bulk is results.bulks[0] else 'right'} half"
    )
    return [replace(chart, title=chart.title + where) for chart in catalog.across_a_cut(*known, rate)]


def note(results: Results, options: Options) -> str:
    if charts(results, options)[0].absent:
        return ""
    return (
        "The quantum curve is a tensor-network calculation, which reaches only short times. It has a "
        "constant offset that hydrodynamics does not describe, so compare the slopes."
    )


VIEW = View("Quantum", (), charts, note)
