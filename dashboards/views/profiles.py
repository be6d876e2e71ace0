"""Local quantities at the end of the run, against the ray ζ = x/t."""

from dataclasses import replace

from dashboards.views.chart import Chart, Options, Results, View, beside
from fleagas.results import spin_sign

RAY = "ray ζ = x/t"
CHARTS = [
    Chart(
        "energy",
        "Energy",
        "The energy per site at the end of the run, along the line.",
        RAY,
        "energy per site",
    ),
    Chart(
        "magnetization", "Magnetization", "The mean spin along z at the end of the run.", RAY, "Sᶻ per site"
    ),
    Chart(
        "density",
        "Particle density",
        "The number of particles of all kinds per site.",
        RAY,
        "particles per site",
    ),
]


def charts(results: Results, options: Options) -> list[Chart]:
    def filled(chart: Chart) -> Chart:
        if chart.key == "magnetization" and spin_sign(results.scenario) is None:
            if results.bulks[0].magnetization is None:
                return replace(chart, absent="Hard rods have no spin.")
            reason = "The two sides are magnetized in opposite directions, and the particles fix only |Sᶻ|."
            return replace(chart, absent=reason)
        return replace(chart, series=beside(results, chart.key, "", "ink"))

    return [filled(chart) for chart in CHARTS]


def note(results: Results, options: Options) -> str:
    if len(results.scenario.sides) == 1:
        text = "A homogeneous state is the same on every ray: choose a junction to see a profile."
    else:
        text = "The exact profiles depend only on x/t. In a finite gas, diffusion rounds their corners."
    if any(bulk.magnetization is not None and abs(bulk.magnetization) < 1e-9 for bulk in results.bulks):
        text += " Zero magnetization packs long strings tight, and a short line leaks some, which raises Sᶻ."
    return text


VIEW = View("Profiles", (), charts, note)
