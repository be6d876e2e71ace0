"""The quasiparticle picture beside the true quantum entropy, where that is known."""

from dataclasses import replace

import numpy as np

from dashboards.views.chart import Chart, Options, Results, Series, View
from fleagas.quantum import quantum_entropies

ENTROPY = Chart(
    "cut_entropy",
    "Entropy across one cut",
    "The true entropy between two halves of an infinite chain, beside the straight line of the quasiparticles.",
    "time t",
    "entropy S",
)
RATE = Chart(
    "growth_rate",
    "Its growth rate",
    "The slope of the true entropy, beside the rate that the quasiparticles give.",
    "time t",
    "rate dS/dt",
)
UNKNOWN = "The true quantum curve is known here only at Δ = 2, for the dimer and for Néel at θ = 0 or π/3."


def charts(results: Results, options: Options) -> list[Chart]:
    bulk = results.bulks[min(options.side, len(results.bulks) - 1)]
    known, rate = quantum_entropies().get((bulk.model, bulk.state)), bulk.production_rate
    if known is None or rate is None:
        return [replace(chart, absent=UNKNOWN) for chart in (ENTROPY, RATE)]
    t, entropy = (np.append(0, values) for values in known)
    ends = t[[0, -1]]

    def both(chart: Chart, true: tuple[np.ndarray, np.ndarray], picture: np.ndarray) -> Chart:
        return replace(
            chart, series=[Series("", "ink", "exact", ends, picture), Series("", "ink", "quantum", *true)]
        )

    slope = (t[1:] + t[:-1]) / 2, np.diff(entropy) / np.diff(t)
    return [both(ENTROPY, (t, entropy), rate * ends), both(RATE, slope, np.full(2, rate))]


def note(results: Results, options: Options) -> str:
    return (
        "The quantum curve is a tensor-network calculation, which reaches only short times. It has a constant "
        "offset that hydrodynamics does not describe, so compare the slopes."
    )


VIEW = View("Quantum check", ("side",), charts, note)
