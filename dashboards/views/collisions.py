"""How collisions turn a bare velocity into a dressed one."""

from dataclasses import replace

from dashboards.views.view import Options, Results, View
from fleagas.charts import catalog
from fleagas.charts.chart import Chart
from fleagas.results import MOTION


def motion_chart(quantity: str, results: Results, options: Options) -> Chart:
    scenario = results.scenario
    string, side = min(options.string, scenario.model.reported_strings), min(options.block(scenario), 1)
    return catalog.measured(quantity, (results.theory, results.gas), scenario, side, [string])


def charts(results: Results, options: Options) -> list[Chart]:
    velocity, shift, wrong_shift = (motion_chart(quantity, results, options) for quantity in MOTION)
    if results.scenario.model.max_string == 1:
        reason = "Among hard rods a faster bare velocity is a faster dressed one, so no collision is wrong."
        wrong_shift = replace(wrong_shift, series=[], absent=reason)
    return [velocity, shift, wrong_shift]


def note(results: Results, options: Options) -> str:
    text = "The gas is measured over the second half of the run."
    if results.scenario.model.max_string > 1:
        text += " Longer strings are rarer and slower to settle, so they are noisy and fall short."
    return text


VIEW = View("Collisions", ("string", "side"), charts, note, (*MOTION, "bare_velocity"))
