"""The sets of plots under the particles, one to a file."""

from dataclasses import replace

from dashboards.views import collisions, entanglement, explore, fluctuations, macrostate, profiles, quantum
from dashboards.views.view import Options, Results, View, place
from fleagas.charts.catalog import particle
from fleagas.charts.chart import Chart, Series
from fleagas.scenario import Scenario

VIEWS = {
    "entanglement": entanglement.VIEW,
    "profiles": profiles.VIEW,
    "macrostate": macrostate.VIEW,
    "collisions": collisions.VIEW,
    "fluctuations": fluctuations.VIEW,
    "quantum": quantum.VIEW,
    "explore": explore.VIEW,
}


def shown(view: str, options: Options) -> View:
    """What a tab shows under these options."""
    return VIEWS[view].variant(options) or VIEWS[view]


def draw(view: str, results: Results, pins: list[Results], options: Options) -> list[Chart]:
    """A view's charts, with the same curves of each pinned result behind them."""
    plots = shown(view, options)
    charts = plots.charts(results, options)
    for age, pin in enumerate(reversed(pins), 1):
        if _unlike(pin.scenario, results.scenario):
            continue
        same = options._replace(string=_same_string(pin, results, options) or 1)
        drawn = {chart.key: chart for chart in plots.charts(pin, same)}
        for chart in charts:
            if (
                chart.key in drawn
                and not chart.absent
                and not _lacks(plots, chart.key, pin, results, options)
            ):
                chart.series[:0] = _behind(drawn[chart.key], pin.label, age)
    return charts


def sentence(view: str, results: Results, pins: list[Results], options: Options, charts: list[Chart]) -> str:
    """What stands under the charts: the view's note, and a word on each pin that they do not show whole."""
    plots = shown(view, options)
    words = [plots.note(results, options)]
    for pin in pins if charts else ():
        lacks = (_lacks(plots, chart.key, pin, results, options) for chart in charts)
        drawn = {chart.key for chart in charts for one in chart.series if one.pin == pin.label}
        name = "pin" if pin.label == "pinned" else f"pin “{pin.label}”"
        if unlike := _unlike(pin.scenario, results.scenario):
            words.append(f"The {name} is {unlike}, and is not shown.")
        elif lack := next(filter(None, lacks), ""):
            words.append(f"The {name} has no {lack}.")
        elif not drawn and not _awaited(plots, pin):
            words.append(f"The {name} has no curve in these plots.")
        elif pin.scenario.edges and not results.scenario.edges and drawn & {*plots.of_a_block}:
            words.append(f"The particles of the {name} are those on its left.")
    return " ".join(filter(None, words))


def subject(view: str, key: str, scenario: Scenario, options: Options) -> str:
    """Which particles a chart shows, such as "2-strings in the middle block", unless it shows all."""
    plots = shown(view, options)
    where = place(scenario, options.block(scenario)) if key in plots.of_a_block else ""
    which = options.particles(scenario) if key in plots.of_a_string else ""
    return f"{which} in the {where}" if which and where else which or where


def _awaited(view: View, pin: Results) -> bool:
    return pin.reference is None if view.pins_have_reference else pin.theory is None and bool(view.quantities)


def _unlike(pinned: Scenario, present: Scenario) -> str:
    """Why two scenarios share no plot."""
    if type(pinned.model) is not type(present.model):
        return "of another model"
    if bool(pinned.cloud) != bool(present.cloud):
        return "of a cloud" if pinned.cloud else "not of a cloud"
    return ""


def _same_string(pin: Results, results: Results, options: Options) -> int | None:
    """The number that the plotted kind of particle has in a pin."""
    model, name = pin.scenario.model, options.particles(results.scenario)
    return next((n for n in range(1, model.reported_strings + 1) if particle(model, n)[0] == name), None)


def _lacks(view: View, key: str, pin: Results, results: Results, options: Options) -> str:
    if key in view.of_a_block and options.side == 1 and len(pin.scenario.blocks) == 2:
        return "middle block"
    if key in view.of_a_string and _same_string(pin, results, options) is None:
        return f"curve for {options.particles(results.scenario)}"
    return ""


def _behind(chart: Chart, name: str, age: int) -> list[Series]:
    kept = [one for one in chart.series if one.kind in ("exact", "gas") and not chart.absent]
    several = len({one.label for one in kept}) > 1
    return [
        replace(one, label=f"{one.label}, {name}" if several else name, error=None, pinned=age, pin=name)
        for one in kept
    ]
