"""The quasiparticle picture beside the true quantum entropy, where that is known."""

from dataclasses import replace

import numpy as np

from dashboards.views.chart import Chart, Options, Results, Series, View
from fleagas.quantum import quantum_entropies

ENTROPY = Chart(
    "cut_entropy",
    "Entropy across one cut",
    "The true entropy between two halves of an infinite chain, beside the quasiparticles' straight line.",
    "time t",
    "entropy S",
)
RATE = Chart(
    "growth_rate",
    "Growth rate",
    "The slope of the true entropy, beside the rate that the quasiparticles give.",
    "time t",
    "rate dS/dt",
)
UNKNOWN = "The true quantum curve is known here only at Δ = 2, for the dimer and for Néel at θ = 0 or π/3."


def charts(results: Results, options: Options) -> list[Chart]:
    """Of a junction, the first half whose curve is known."""
    for bulk in results.bulks:
        if (known := quantum_entropies().get((bulk.model, bulk.state))) and (rate := bulk.production_rate):
            break
    else:
        return [replace(chart, absent=UNKNOWN) for chart in (ENTROPY, RATE)]
    t, entropy = known
    ends = np.array([0, t[-1]])
    where = (
        "" if len(results.bulks) == 1 else f", in the {'left' if bulk is results.bulks[0] else 'right'} half"
    )

    def both(chart: Chart, true: tuple[np.ndarray, np.ndarray], picture: np.ndarray) -> Chart:
        series = [Series("", "ink", "picture", ends, picture), Series("", "ink", "quantum", *true)]
        return replace(chart, title=chart.title + where, series=series)

    slope = (t[1:] + t[:-1]) / 2, np.diff(entropy) / np.diff(t)
    return [both(ENTROPY, (t, entropy), rate * ends), both(RATE, slope, np.full(2, rate))]


def note(results: Results, options: Options) -> str:
    if charts(results, options)[0].absent:
        return ""
    return (
        "The quantum curve is a tensor-network calculation, which reaches only short times. It has a "
        "constant offset that hydrodynamics does not describe, so compare the slopes."
    )


VIEW = View("Quantum", (), charts, note)
