"""The noise of the gas, beside that of the true state. The gas measures it only while this view is shown."""

from dataclasses import replace

import numpy as np

from dashboards.views.view import Options, Results, View, empty
from fleagas.charts import catalog
from fleagas.charts.chart import Chart
from fleagas.presets import PRESETS
from fleagas.quantities import QUANTITIES

CLOSE = 0.2
"""Within this share of the exact value, the gas is said to meet it."""
WEAK = 0.1
"""A magnetization below which much of the spin sits in long strings."""
FEWEST = 12
"""The realizations that a variance needs for an error."""
VARIANCES = tuple(name for name in QUANTITIES if name.endswith("_passed_variance"))
NO_VARIANCE = Chart(
    "variance",
    "Variance of what has passed",
    "How much the flow across x = 0 differs from one run to the next.",
    absent="After a quench, the gas's pairs need not give the true variance of what crosses x = 0. "
    f"Choose a thermal state to see it, or open “{PRESETS['diffusion'].title}” under Figures.",
)
NO_MIDDLE = (
    "The middle block soon mixes with its neighbors, so its particles have no steady rate of spreading."
)


def charts(results: Results, options: Options) -> list[Chart]:
    scenario, both = results.scenario, (results.theory, results.gas)
    string, block = min(options.string, scenario.model.reported_strings), options.block(scenario)
    if 0 < block < len(scenario.edges):
        spreading = replace(catalog.outline("spreading", scenario), absent=NO_MIDDLE)
    else:
        spreading = catalog.measured("spreading", both, scenario, min(block, 1), [string])
    if any(state.paired for state in scenario.blocks):
        return [spreading, NO_VARIANCE]
    variances = [catalog.measured(charge.variance.name, both, scenario) for charge in scenario.model.charges]
    return [spreading, *variances]


def excess(chart: Chart) -> float | None:
    """The dots over the line, if both are there: the median over rapidity, or the last over time."""
    curves = {one.kind: one for one in chart.series if one.x.size}
    if "gas" not in curves or "exact" not in curves or curves["exact"].y.max() < 1e-9:
        return None
    gas, exact = curves["gas"], curves["exact"]
    line = np.interp(gas.x, exact.x, exact.y)
    ratios = gas.y[line > 0] / line[line > 0]
    return float(ratios[-1] if chart.time_unit else np.median(ratios)) if ratios.size else None


def note(results: Results, options: Options) -> str:
    scenario, gas = results.scenario, results.gas
    if empty(results.bulks):
        return "There are no particles, so nothing fluctuates."
    if results.theory is None or gas is None or "spreading" not in gas:
        return ""
    if gas.attrs["realizations"] < FEWEST:
        return f"A variance needs at least {FEWEST} realizations."
    spreading, *variances = drawn = charts(results, options)
    rate, passed = excess(spreading), [ratio for chart in variances if (ratio := excess(chart)) is not None]
    paired = any(state.paired for state in scenario.blocks)
    words = [_on_spreading(spreading, rate, results, options)]
    if passed:
        words.append(f"What has passed has {' and '.join(map(_times, passed))} times the exact variance.")
    elif not paired and any(chart.series for chart in drawn[1:]) and scenario.edges:
        words.append("There is no formula for what passes between blocks: only the gas gives it.")
    if _long_strings_dominate(variances[0], results):
        words.append("In so weak a field, rare long strings make the gas's variance of the spin too large.")
    elif ratios := passed if rate is None else [rate, *passed]:
        quench = scenario.blocks[options.block(scenario)].paired
        words.append(_verdict(ratios, gas.attrs["births"], quench))
    return " ".join(filter(None, words))


def _on_spreading(chart: Chart, rate: float | None, results: Results, options: Options) -> str:
    if chart.absent:
        return ""
    if rate is not None:
        return f"The gas spreads {_times(rate)} times as fast as the exact line."
    if empty([results.bulks[options.block(results.scenario)]]):
        return "This block has no particles to spread."
    if all(one.y.max() < 1e-9 for one in chart.series if one.kind == "exact"):
        return "These particles never jump, so none strays from its line."
    return f"The gas has had too few {options.particles(results.scenario)} to measure their spreading."


def _long_strings_dominate(spin: Chart, results: Results) -> bool:
    """Whether level births, which have no other reason to, leave the dots far above the line."""
    assert results.gas is not None
    last = {one.kind: one.y[-1] for one in spin.series if one.x.size}
    unsigned = results.scenario.model.charges[0].unsigned
    weak = unsigned and all(abs(bulk.magnetization or 0) < WEAK for bulk in results.bulks)
    return (
        weak
        and results.gas.attrs["births"] == "levels"
        and last.get("gas", 0) > 2 * last.get("exact", np.inf)
    )


def _verdict(ratios: list[float], births: str, quench: bool) -> str:
    if all(abs(ratio - 1) <= CLOSE for ratio in ratios):
        return f"That is within {CLOSE:.0%} of the true state."
    if births == "levels" and quench:
        return "After a quench the approach is slow: try a longer run."
    if births == "levels":
        return "The line is the limit of long runs: try a longer one, or more of them."
    more, less = max(ratios) > 1 + CLOSE, min(ratios) < 1 - CLOSE
    if more and not less and births == "random":
        return "Random births are too noisy: try Levels."
    if less and not more and births == "even":
        return "Even births are too quiet: try Levels."
    return "Only level births start with the noise of the true state."


def _times(ratio: float) -> str:
    if 0.5 < ratio < 2:
        return f"{ratio:.2f}"
    return f"{ratio:,.0f}" if ratio >= 10 else f"{ratio:#.2g}".rstrip(".")


VIEW = View(
    "Fluctuations",
    ("string", "side"),
    charts,
    note,
    ("spreading", *VARIANCES),
    of_a_block=("spreading",),
    of_a_string=("spreading",),
)
