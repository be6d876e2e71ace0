"""Local quantities at the end of the run, against the ray ζ = x/t."""

from dataclasses import replace

from dashboards.views.view import Options, Results, View
from fleagas.charts import catalog
from fleagas.charts.chart import Chart
from fleagas.models.base import on_one_axis
from fleagas.results import spin_sign

QUANTITIES = ("energy", "magnetization", "density")


def charts(results: Results, options: Options) -> list[Chart]:
    drawn = [catalog.measured(name, (results.theory, results.gas), results.scenario) for name in QUANTITIES]
    if results.bulks[0].magnetization is None:
        drawn[1] = replace(drawn[1], absent="Hard rods have no spin.")
    elif not on_one_axis(results.bulks):
        reason = "Two directions of spin meet here, and the particles carry only its size."
        drawn[1] = replace(drawn[1], absent=reason)
    return drawn


def note(results: Results, options: Options) -> str:
    edges = results.scenario.edges
    if not edges:
        text = "A homogeneous state is the same on every ray: choose two halves to see a profile."
    elif edges == (0,):
        text = "The exact profiles depend only on x/t. In a finite gas, diffusion rounds their corners."
    else:
        text = (
            "These are the profiles at the end of the run. In a finite gas, diffusion rounds their corners."
        )
    if results.scenario.model.forked or not on_one_axis(results.bulks):
        return text
    if results.bulks[0].magnetization is not None and spin_sign(results.scenario) is None:
        return f"{text} The gas knows only the size of Sᶻ, so it has no dots between opposite signs."
    if any(bulk.magnetization is not None and bulk.polarization < 1e-9 for bulk in results.bulks):
        text += " Zero magnetization packs long strings tight, and a short line leaks some, which raises Sᶻ."
    return text


VIEW = View("Profiles", (), charts, note, QUANTITIES)
