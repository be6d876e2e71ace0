"""The steady state that the particles are drawn from."""

import math
from dataclasses import replace

from dashboards.views.chart import Chart, Options, Results, Series, View, string_color
from fleagas.models.base import Macrostate

CHARTS = [
    Chart(
        "density",
        "Density of particles",
        "How many particles of each kind there are per site.",
        y_label="density ρ",
    ),
    Chart("filling", "Filling", "The share of the available levels that is occupied.", y_label="filling ϑ"),
    Chart(
        "entropy",
        "Entropy by string",
        "The entropy per site that each kind of particle carries.",
        y_label="entropy s",
    ),
]


def _bulk(results: Results, options: Options) -> Macrostate:
    return results.bulks[min(options.side, len(results.bulks) - 1)]


def charts(results: Results, options: Options) -> list[Chart]:
    bulk = _bulk(results, options)
    model, strings = bulk.model, range(1, bulk.model.reported_strings + 1)

    def filled(chart: Chart) -> Chart:
        if model.max_string == 1 and chart.key != "density":
            return replace(chart, absent="Hard rods are classical, and fill no quantum levels.")
        values = getattr(bulk, chart.key)
        series = [
            Series(f"n = {n}", string_color(n), "exact", model.grid.nodes, values[n - 1]) for n in strings
        ]
        return replace(
            chart, x_label="rapidity λ" if model.max_string > 1 else "bare velocity", series=series
        )

    return [filled(chart) for chart in CHARTS]


def note(results: Results, options: Options) -> str:
    bulk = _bulk(results, options)
    text = f"Per site: energy {bulk.energy:.5f}"
    if bulk.magnetization is not None:
        text += f", entropy {bulk.entropy_density:.5f}, magnetization {bulk.magnetization:z.5f}"
        text += f", from {bulk.strings} string lengths"
    return f"{text}. The sum rule holds within {_power_of_ten_above(bulk.sum_rule_error)}.".replace("-", "−")


def _power_of_ten_above(value: float) -> str:
    exponent = math.ceil(math.log10(max(value, 1e-15)))
    return "10" + str(exponent).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))


VIEW = View("Macrostate", ("side",), charts, note)
