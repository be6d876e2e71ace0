"""The first screen: entropy, mutual information and velocity dressing."""

from dataclasses import replace

import numpy as np

from dashboards.views.chart import Chart, Options, Results, Series, View, beside
from dashboards.views.collisions import velocity_chart
from fleagas.models.xxz import XXZ
from fleagas.theory.entanglement import guides

ENTROPY = Chart(
    "entropy",
    "Entanglement entropy",
    "Each pair with one particle inside an interval and one outside adds to that interval's entropy.",
    "time t",
    "entropy S",
)
INFORMATION = Chart(
    "information",
    "Mutual information",
    "Each pair with one particle in A₁ and the other in A₂ adds twice its entropy.",
    "time t",
    "information I",
)
CURVES = {
    "entropy_a1": ("A₁", "a1"),
    "entropy_a2": ("A₂", "a2"),
    "mutual_information": ("A₁ with A₂", "shared"),
}


def charts(results: Results, options: Options) -> list[Chart]:
    scenario, velocity = results.scenario, velocity_chart(results, options)
    if not scenario.entangled:
        reason = (
            "A thermal state is mixed: its particles are born alone, not in entangled pairs"
            if isinstance(scenario.model, XXZ)
            else "Hard rods are classical: they have no entangled partners"
        )
        return [
            replace(ENTROPY, absent=f"{reason}, so there is no entanglement curve."),
            replace(INFORMATION, absent="Without pairs, the intervals share nothing to count."),
            velocity,
        ]

    unit = scenario.a1[1] - scenario.a1[0] if options.scaled else 1.0
    series = {name: beside(results, name, *style, unit=unit) for name, style in CURVES.items()}
    if options.guides and results.theory is not None:
        end = scenario.t_max / unit
        for name, (slope, final) in guides(scenario).items():
            top = max(float(results.theory[name].max()), final) / unit
            reach = min(1.05 * top / slope, end) if slope else 0.0
            if reach:
                series[name].append(Series(*CURVES[name], "guide", [0, reach], [0, slope * reach]))
            series[name].append(Series(*CURVES[name], "guide", [0, end], [final / unit] * 2))

    def timed(chart: Chart, series: list[Series]) -> Chart:
        if options.scaled:
            chart = replace(chart, x_label=f"time t/ℓ, with ℓ = {unit:g}", y_label=f"{chart.y_label}/ℓ")
        return replace(chart, series=series, time_unit=unit)

    entropies = series["entropy_a1"] + series["entropy_a2"]
    if len(scenario.sides) == 1 and np.ptp(scenario.a1) == np.ptp(scenario.a2):  # one curve hides the other
        entropies = [replace(one, label=one.label.replace("A₂", "A₂ (covers A₁)")) for one in entropies]
    return [timed(ENTROPY, entropies), timed(INFORMATION, series["mutual_information"]), velocity]


def note(results: Results, options: Options) -> str:
    theory, gas = results.theory, results.gas
    if not results.scenario.entangled:
        return "The gas knows only bare velocities and jumps, and nears the dressed velocities gradually."
    if theory is None or gas is None:
        return ""
    names = ("entropy_a1", "entropy_a2")
    exact, measured = (np.array([dataset[name].values for name in names]) for dataset in (theory, gas))
    if not any(bulk.particle_density for bulk in results.bulks):
        return "Every spin points along z, so nothing moves: there are no particles, and no entanglement."
    if exact.max() < 1e-9:
        return "In the exact limit, no particle reaches the intervals in this time."
    gaps = np.abs(measured - exact)
    noise = np.array([gas[f"{name}_err"].values for name in names]).flat[gaps.argmax()]
    if not gaps.max() > 4 * noise:
        return "So far the gas is within its noise of the exact limit. A finite gas can be slightly off."
    return (
        f"The gas is finite, so its entropy is off the exact limit by up to {gaps.max() / exact.max():.1%} "
        "of the peak. The gap shrinks for longer intervals and times."
    )


VIEW = View("Entanglement", ("axes", "guides", "string", "side"), charts, note)
