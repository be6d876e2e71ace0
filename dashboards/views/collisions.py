"""How collisions turn a bare velocity into a dressed one."""

from dataclasses import replace

import numpy as np

from dashboards.views.view import Options, Results, View, empty
from fleagas.charts import catalog
from fleagas.charts.chart import Chart
from fleagas.models.chain import XXZ
from fleagas.models.rods import HardRods
from fleagas.quantities import MOTION
from fleagas.theory.predict import predict_only


def motion_chart(quantity: str, results: Results, options: Options) -> Chart:
    scenario = results.scenario
    strings, block = [min(options.string, scenario.model.reported_strings)], options.block(scenario)
    if _in_the_middle(results, options):
        alone = predict_only(replace(scenario, state=scenario.blocks[block]), (quantity, "bare_velocity"))
        return catalog.measured(quantity, [alone], scenario, strings=strings)
    return catalog.measured(quantity, (results.theory, results.gas), scenario, min(block, 1), strings)


def _in_the_middle(results: Results, options: Options) -> bool:
    """A result holds the velocities of the outer blocks alone."""
    return 0 < options.block(results.scenario) < len(results.scenario.edges)


def charts(results: Results, options: Options) -> list[Chart]:
    velocity, shift, wrong_shift = (motion_chart(quantity, results, options) for quantity in MOTION)
    if isinstance(results.scenario.model, HardRods):  # dressing keeps their order, so no collision is wrong
        return [velocity, shift]
    if results.scenario.model == XXZ(0):
        reason = "At Δ = 0 the particles are free. They pass without a jump, so no collision is wrong."
        wrong_shift = replace(wrong_shift, series=[], absent=reason)
    return [velocity, shift, wrong_shift]


def note(results: Results, options: Options) -> str:
    scenario = results.scenario
    if _in_the_middle(results, options):
        return "The middle block soon mixes with its neighbors, so only the theory gives its velocities."
    if empty([results.bulks[options.block(scenario)]]):
        return "This state has no particles, so there are no dots, and nothing to dress the line."
    if scenario.model == XXZ(0):
        return "Free particles never jump, so each keeps its bare velocity."
    curves = {one.kind: one for one in motion_chart("velocity", results, options).series}
    if "gas" not in curves or "exact" not in curves:
        return ""
    gas, exact = curves["gas"], curves["exact"]
    if not gas.x.size:
        return f"The gas has had none of these particles ({gas.label}) to measure, so there are no dots."
    gaps = np.abs(gas.y - np.interp(gas.x, exact.x, exact.y))
    typical = np.format_float_positional(max(np.median(gaps), 1e-4), 2, fractional=False, trim="-")
    return (
        "The gas knows only bare velocities and jumps. In the second half of the run, half of its "
        f"velocities (dots) are within {typical} of the dressed ones (line)."
    )


VIEW = View(
    "Collisions",
    ("string", "side"),
    charts,
    note,
    (*MOTION, "bare_velocity"),
    of_a_block=MOTION,
    of_a_string=MOTION,
    in_result=lambda results, options: not _in_the_middle(results, options),
)
