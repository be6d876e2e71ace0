"""Each plot's words, and how it is filled from results."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TypeVar

import numpy as np
import xarray as xr

from fleagas.arrays import FloatArray
from fleagas.charts.chart import Chart, Kind, Map, Series
from fleagas.models.base import Model
from fleagas.quantities import BY_MODE, ENTANGLEMENT, QUANTITIES, axes_of
from fleagas.scenario import Scenario
from fleagas.theory.entanglement import guides

Plot = TypeVar("Plot", Chart, Map)
TIME, POSITION, RAPIDITY = "time t", "position x", "rapidity λ"
AXIS_LABELS = {"t": TIME, "x": POSITION, "zeta": "ray ζ = x/t", "rapidity": RAPIDITY}


def _by_key(*plots: Plot) -> dict[str, Plot]:
    return {plot.key: plot for plot in plots}


GROUPS = _by_key(
    Chart("entanglement", "Entanglement", "", TIME, "entanglement"),
    Chart(
        "entropy",
        "Entanglement entropy",
        "Each pair with one particle inside an interval and one outside adds to that interval's entropy.",
        TIME,
        "entropy S",
    ),
    Chart(
        "information",
        "Mutual information",
        "Each pair with one particle in A₁ and the other in A₂ adds twice its entropy.",
        TIME,
        "information I",
    ),
)
"""The plots that show several quantities, which `SHOWN` lists. Any other is named after its quantity."""
SHOWN = {"entanglement": ENTANGLEMENT, "entropy": ENTANGLEMENT[:2], "information": ENTANGLEMENT[2:]}
CURVES = {
    "entropy_a1": ("A₁", "a1"),
    "entropy_a2": ("A₂", "a2"),
    "mutual_information": ("A₁ with A₂", "shared"),
}
KINDS: dict[str, Kind] = {"gas": "gas", "theory": "exact"}
"""By a result's method. Any other solves the quantum chain."""

CUT_ENTROPY = Chart(
    "cut_entropy",
    "Entropy across one cut",
    "The true entropy between two halves of an infinite chain, beside the quasiparticles' straight line. "
    "It is computed now, by a tensor network that reaches only short times, and it has an offset.",
    TIME,
    "entropy S",
)
GROWTH_RATE = Chart(
    "growth_rate",
    "Growth rate",
    "The slope of the true entropy, beside the rate that the quasiparticles give.",
    TIME,
    "rate dS/dt",
)
OFFSET = Chart(
    "offset",
    "What the quasiparticles miss",
    "The true quantum value less the exact limit. It does not grow in proportion to the intervals.",
    TIME,
    "quantum − exact",
    natural_range=10,
    time_unit=1.0,
)


def outline(key: str, scenario: Scenario | None = None) -> Chart:
    """The words and the range of a plot, before it has curves. The key is that of a group or a quantity."""
    if key in (*SHOWN, *ENTANGLEMENT):
        chart = GROUPS.get(key) or GROUPS["entropy" if key in SHOWN["entropy"] else "information"]
        spans = [scenario.t_max, *(b - a for a, b in (scenario.a1, scenario.a2))] if scenario else [0.0]
        return replace(chart, natural_range=math.log(2) * min(spans), time_unit=1.0)
    quantity, model = QUANTITIES[key], scenario.model if scenario else None
    length, axis = model.length_words if model else "site", quantity.axes[-1] if quantity.axes else "x"
    densities = {charge.density.name: charge.natural_range for charge in model.counted} if model else {}
    return Chart(
        key,
        quantity.title,
        quantity.help.format(length=length),
        rapidity_label(model) if axis == "rapidity" else AXIS_LABELS[axis],
        quantity.label.format(length=length),
        natural_range=densities.get(key, quantity.natural_range),
        signed=quantity.signed,
        error_bars=quantity.pooled == "particles",
        time_unit=1.0 if axis == "t" else None,
    )


def measured(
    quantity: str,
    results: Iterable[xr.Dataset | None],
    scenario: Scenario | None = None,
    side: int = 0,
    strings: Iterable[int] = (1,),
) -> Chart:
    """A quantity, or a group of them, from those results that hold it.

    What belongs to a mode is that of some strings, on one side.
    """
    known = [result for result in results if result is not None]
    series = []
    if axes_of(quantity) == BY_MODE:
        for string in strings:
            at, look = (
                {"side": side, "string": string},
                particle(scenario.model if scenario else None, string),
            )
            series += _series(known, quantity, *look, at)
            if quantity == "velocity":
                series += _series(known, "bare_velocity", *look, at, "bare")[:1]
    else:
        for name in SHOWN.get(quantity, (quantity,)):
            label, color = CURVES.get(name, ("", "ink"))
            if quantity == "entanglement":
                label = f"{'S' if name in SHOWN['entropy'] else 'I'} of {label}"
            series += _series(known, name, label, color)
    return replace(outline(quantity, scenario), series=series)


def with_guides(chart: Chart, scenario: Scenario, *names: str) -> Chart:
    """Add the first slope and the final value to each exact curve, which are those of `names` in turn."""
    exact = [one for one in chart.series if one.kind == "exact"]
    limits, added = guides(scenario) if exact else {}, []
    for curve, name in zip(exact, names or SHOWN[chart.key], strict=False):
        slope, final = limits[name]
        reach = min(1.05 * max(curve.y.max(), final) / slope, scenario.t_max) if slope else 0.0
        lines = [((0, reach), (0, slope * reach))] * bool(reach) + [((0, scenario.t_max), (final, final))]
        added += [replace(curve, kind="guide", x=np.array(x, float), y=np.array(y, float)) for x, y in lines]
    return replace(chart, series=chart.series + added)


def rescaled(chart: Chart, length: float) -> Chart:
    """Entropy and time in units of a length ℓ, in which intervals of all sizes share a curve."""
    series = [
        replace(
            one, x=one.x / length, y=one.y / length, error=None if one.error is None else one.error / length
        )
        for one in chart.series
    ]
    return replace(
        chart,
        x_label=f"time t/ℓ, with ℓ = {length:g}",
        y_label=f"{chart.y_label}/ℓ",
        series=series,
        natural_range=chart.natural_range / length,
        time_unit=length,
    )


def across_a_cut(t: FloatArray, entropy: FloatArray, rate: float, end: float) -> tuple[Chart, Chart]:
    """The true entropy of half a chain and its slope, beside the predicted `rate` until the time `end`."""
    ends = np.array([0.0, end])

    def both(chart: Chart, picture: FloatArray, x: FloatArray, y: FloatArray) -> Chart:
        return replace(
            chart, series=[Series("", "ink", "picture", ends, picture), Series("", "ink", "quantum", x, y)]
        )

    slope = (t[1:] + t[:-1]) / 2, np.diff(entropy) / np.diff(t)
    return both(CUT_ENTROPY, rate * ends, t, entropy), both(GROWTH_RATE, np.full(2, rate), *slope)


def offset(quantum: xr.Dataset | None) -> Chart:
    """S and I of the quantum chain less those of the theory, which the result holds as NAME_offset."""
    known = [] if quantum is None else [quantum]
    series = [one for name, look in CURVES.items() for one in _series(known, f"{name}_offset", *look)]
    return replace(OFFSET, series=series)


def in_spacetime(quantity: str, result: xr.Dataset, scenario: Scenario | None = None) -> Map:
    """A variable of `spacetime`, with position across and time upwards."""
    values = result[quantity].sortby(["t", "x"]).transpose("t", "x")
    return replace(
        spacetime_outline(quantity, scenario), x=values["x"].values, y=values["t"].values, z=values.values
    )


def spacetime_outline(quantity: str, scenario: Scenario | None = None) -> Map:
    """The same map before it has values."""
    chart = outline(quantity, scenario)
    return Map(
        quantity, chart.title, chart.help, POSITION, TIME, chart.y_label, natural_range=chart.natural_range
    )


def along_a_cut(quantity: str, result: xr.Dataset, scenario: Scenario | None = None) -> Chart:
    """A variable of `spacetime` at one time, or in one place."""
    axis = "x" if result["x"].size > 1 else "t"
    line = result.squeeze([other for other in result[quantity].dims if other != axis]).sortby(axis)
    series = _series([line], quantity, "", "ink")
    return replace(outline(quantity, scenario), x_label=AXIS_LABELS[axis], series=series, time_unit=None)


def particle(model: Model | None, string: int) -> tuple[str, str]:
    """The name and the color of a kind of particle."""
    name = model.string_name(string) if model else f"{string}-strings"
    return name, "parity" if model and model.sign(np.array(string)) < 0 else f"string-{min(string, 4)}"


def rapidity_label(model: Model | None) -> str:
    return model.rapidity_words if model else RAPIDITY


def _series(
    results: list[xr.Dataset],
    name: str,
    label: str,
    color: str,
    at: Mapping[str, int] | None = None,
    kind: Kind | None = None,
) -> list[Series]:
    """This runs for every frame of the live page, so it indexes arrays: xarray's selection is slower."""
    series = []
    for result in results:
        variables = result.variables
        if name not in variables:
            continue
        *others, axis = variables[name].dims
        places = dict(at or {})
        if "string" in places and "string" in variables:
            held = np.flatnonzero(variables["string"].values == places["string"])
            if not held.size:
                continue
            places["string"] = held[0]
        index = tuple(places[str(dimension)] for dimension in others)
        x, y = variables[axis].values, variables[name].values[index]
        known = np.isfinite(y)
        error = variables[f"{name}_err"].values[index][known] if f"{name}_err" in variables else None
        stroke = kind or KINDS.get(result.attrs["method"], "quantum")
        series.append(Series(label, color, stroke, x[known], y[known], error))
    return series
