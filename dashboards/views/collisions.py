"""How collisions turn a bare velocity into a dressed one."""

from dataclasses import replace

from dashboards.views.chart import Chart, Options, Results, Series, View, beside, string_color
from fleagas.results import rapidities

VELOCITY = Chart(
    "velocity",
    "Velocity dressing",
    "Between collisions a particle moves at its bare velocity, and its jumps add up to the dressed one.",
    y_label="velocity v",
)
SHIFT = Chart(
    "shift",
    "Shift from all collisions",
    "The distance that a particle gains by jumping, per unit time.",
    y_label="shift per unit time",
)
WRONG_SHIFT = Chart(
    "wrong_shift",
    "Shift from “wrong” collisions",
    "The part of the shift from particles that are faster by one velocity, bare or dressed, "
    "and slower by the other.",
    y_label="shift per unit time",
)


def _against_rapidity(chart: Chart, results: Results, options: Options) -> Chart:
    model = results.scenario.model
    string = min(options.string, model.reported_strings)
    at = (options.side, string - 1) if len(results.scenario.sides) == 2 else (string - 1,)
    label = f"{string}-strings" if model.max_string > 1 else "rods"
    return replace(
        chart,
        x_label="rapidity λ" if model.max_string > 1 else "bare velocity",
        series=beside(results, chart.key, label, string_color(string), at),
        error_bars=True,
    )


def velocity_chart(results: Results, options: Options) -> Chart:
    chart, model = _against_rapidity(VELOCITY, results, options), results.scenario.model
    if (known := results.theory if results.theory is not None else results.gas) is not None:
        bare = known["bare_velocity"].values[min(options.string, model.reported_strings) - 1]
        chart.series.append(
            Series(chart.series[0].label, chart.series[0].color, "bare", rapidities(model), bare)
        )
    return chart


def charts(results: Results, options: Options) -> list[Chart]:
    shift, wrong_shift = (_against_rapidity(chart, results, options) for chart in (SHIFT, WRONG_SHIFT))
    if results.scenario.model.max_string == 1:
        reason = "Among hard rods a faster bare velocity is a faster dressed one, so no collision is wrong."
        wrong_shift = replace(WRONG_SHIFT, absent=reason)
    return [velocity_chart(results, options), shift, wrong_shift]


def note(results: Results, options: Options) -> str:
    text = "The gas is measured over the second half of the run."
    if results.scenario.model.max_string > 1:
        text += " Longer strings are rarer and slower to settle, so they are noisy and fall short."
    return text


VIEW = View("Collisions", ("string", "side"), charts, note)
