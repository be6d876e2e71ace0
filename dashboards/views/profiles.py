"""Local quantities at the end of the run, against the ray ζ = x/t."""

from dataclasses import replace

from dashboards.views.view import Options, Results, View
from fleagas.charts import catalog
from fleagas.charts.chart import Chart
from fleagas.results import spin_sign

QUANTITIES = ("energy", "magnetization", "density")


def charts(results: Results, options: Options) -> list[Chart]:
    if results.bulks[0].magnetization is None:
        absent = {"magnetization": "Hard rods have no spin."}
    elif spin_sign(results.scenario) is None:
        absent = {"magnetization": "Between opposite magnetizations the particles fix only |Sᶻ|."}
    else:
        absent = {}
    drawn = (catalog.measured(name, (results.theory, results.gas), results.scenario) for name in QUANTITIES)
    return [chart if chart.series else replace(chart, absent=absent.get(chart.key, "")) for chart in drawn]


def note(results: Results, options: Options) -> str:
    if len(results.scenario.sides) == 1:
        text = "A homogeneous state is the same on every ray: choose a junction to see a profile."
    else:
        text = "The exact profiles depend only on x/t. In a finite gas, diffusion rounds their corners."
    if any(bulk.magnetization is not None and abs(bulk.magnetization) < 1e-9 for bulk in results.bulks):
        text += " Zero magnetization packs long strings tight, and a short line leaks some, which raises Sᶻ."
    return text


VIEW = View("Profiles", (), charts, note, QUANTITIES)
