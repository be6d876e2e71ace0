"""The steady state that the particles are drawn from."""

import math

from dashboards.views.view import Options, Results, View, empty
from fleagas.charts import steady
from fleagas.charts.chart import Chart
from fleagas.models.chain import XXZ

QUANTITIES = ("density", "filling", "entropy")
"""Classical particles fill no quantum levels, and have only the first."""


def charts(results: Results, options: Options) -> list[Chart]:
    bulk = results.bulks[options.block(results.scenario)]
    return [steady.of_block(quantity, bulk) for quantity in QUANTITIES[: 1 if bulk.model.classical else None]]


def note(results: Results, options: Options) -> str:
    bulk = results.bulks[options.block(results.scenario)]
    model = bulk.model
    if empty([bulk]):
        energy = f"{bulk.energy:z.5f}".replace("-", "−")
        return f"This state has no particles, so the curves are zero. Its energy density is {energy}."
    text = f"Per {model.length_words}: energy {bulk.energy:.5f}"
    if not model.classical:
        text += f", entropy {bulk.entropy_density:.5f}"
    if isinstance(model, XXZ):
        text += f", magnetization {bulk.magnetization:z.5f}"
        text += f", from {bulk.strings} {'kinds of particle' if model.forked else 'string lengths'}"
    return f"{text}. The sum rule holds within {_power_of_ten_above(bulk.sum_rule_error)}.".replace("-", "−")


def _power_of_ten_above(value: float) -> str:
    exponent = math.ceil(math.log10(max(value, 1e-15)))
    return "10" + str(exponent).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))


VIEW = View(
    "Macrostate",
    ("side",),
    charts,
    note,
    of_a_block=QUANTITIES,
    in_result=lambda results, options: False,
)
