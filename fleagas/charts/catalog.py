"""Each plot's words, and how it is filled from results."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TypeVar

import numpy as np
import xarray as xr

from fleagas.arrays import FloatArray
from fleagas.charts.chart import Chart, Kind, Map, Series
from fleagas.models.base import Macrostate, Model
from fleagas.results import ENTANGLEMENT, MOTION
from fleagas.scenario import Scenario
from fleagas.theory.entanglement import guides

Plot = TypeVar("Plot", Chart, Map)
TIME, POSITION, RAY, RAPIDITY = "time t", "position x", "ray ζ = x/t", "rapidity λ"


def _by_key(*plots: Plot) -> dict[str, Plot]:
    return {plot.key: plot for plot in plots}


CHARTS = _by_key(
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
    Chart(
        "velocity",
        "Velocity dressing",
        "Between collisions a particle moves at its bare velocity, and its jumps add up to the dressed one.",
        RAPIDITY,
        "velocity v",
        error_bars=True,
    ),
    Chart(
        "shift",
        "Shift from all collisions",
        "The distance that a particle gains by jumping, per unit time.",
        RAPIDITY,
        "shift per unit time",
        error_bars=True,
    ),
    Chart(
        "wrong_shift",
        "Shift from “wrong” collisions",
        "The part of the shift from particles that are faster by one velocity, bare or dressed, "
        "and slower by the other.",
        RAPIDITY,
        "wrong shift per unit time",
        error_bars=True,
    ),
    Chart(
        "density",
        "Particle density",
        "The number of particles of all kinds per site.",
        RAY,
        "particles per site",
    ),
    Chart(
        "energy",
        "Energy",
        "The energy per site at the end of the run, along the line.",
        RAY,
        "energy per site",
    ),
    Chart(
        "magnetization", "Magnetization", "The mean spin along z at the end of the run.", RAY, "Sᶻ per site"
    ),
)
"""The plots of a result. Each shows the variable that it is named after, unless `SHOWN` lists others."""
SHOWN = {"entanglement": ENTANGLEMENT, "entropy": ENTANGLEMENT[:2], "information": ENTANGLEMENT[2:]}
CURVES = {
    "entropy_a1": ("A₁", "a1"),
    "entropy_a2": ("A₂", "a2"),
    "mutual_information": ("A₁ with A₂", "shared"),
}
SIGNED = (*MOTION, "energy", "magnetization")
KINDS: dict[str, Kind] = {"gas": "gas", "theory": "exact"}
"""By a result's method. Any other solves the quantum chain."""

MACROSTATE = _by_key(
    Chart(
        "density",
        "Density of particles",
        "How many particles of each kind there are per site.",
        y_label="density ρ",
    ),
    Chart(
        "filling",
        "Filling",
        "The share of the available levels that is occupied.",
        y_label="filling ϑ",
        natural_range=1,
    ),
    Chart(
        "entropy",
        "Entropy by string",
        "The entropy per site that each kind of particle carries.",
        y_label="entropy s",
    ),
)
CUT_ENTROPY = Chart(
    "cut_entropy",
    "Entropy across one cut",
    "The true entropy between two halves of an infinite chain, beside the quasiparticles' straight line. "
    "It is a tensor-network calculation, which reaches only short times, and has an offset.",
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
MAPS = _by_key(
    Map(
        "cut_entropy",
        "Entropy across a cut",
        "The entanglement between everything left of x and everything right of it.",
        z_label="entropy S",
    ),
    *(
        Map(key, CHARTS[key].title, help, z_label=CHARTS[key].y_label)
        for key, help in {
            "density": "The number of particles of all kinds per site.",
            "energy": "The energy per site.",
            "magnetization": "The mean spin along z.",
        }.items()
    ),
)
"""The variables of `spacetime`."""


def measured(
    quantity: str,
    results: Iterable[xr.Dataset | None],
    scenario: Scenario | None = None,
    side: int = 0,
    strings: Iterable[int] = (1,),
) -> Chart:
    """A quantity from those results that hold it: a key of `CHARTS`, or a variable that one of them shows.

    Velocities and shifts are those of some strings, on one side.
    """
    known = [result for result in results if result is not None]
    chart = CHARTS.get(quantity) or CHARTS["entropy" if quantity in SHOWN["entropy"] else "information"]
    model = scenario.model if scenario else None
    series = []
    if quantity in MOTION:
        for string in strings:
            at, look = {"side": side, "string": string}, particle(model, string)
            series += _series(known, quantity, *look, at)
            if quantity == "velocity":
                series += _series(known, "bare_velocity", *look, at, "bare")[:1]
        chart = replace(chart, x_label=_rapidity_label(model))
    else:
        for name in SHOWN.get(quantity, (quantity,)):
            label, color = CURVES.get(name, ("", "ink"))
            if quantity == "entanglement":
                label = f"{'S' if name in SHOWN['entropy'] else 'I'} of {label}"
            series += _series(known, name, label, color)
    time_unit = 1.0 if chart.x_label == TIME else None
    return replace(
        chart,
        series=series,
        natural_range=_natural_range(chart.key, scenario),
        signed=quantity in SIGNED,
        time_unit=time_unit,
    )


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


def macrostate(quantity: str, bulk: Macrostate) -> Chart:
    """A key of `MACROSTATE`, for each kind of particle."""
    chart, model = MACROSTATE[quantity], bulk.model
    if model.max_string == 1 and quantity != "density":
        return replace(chart, absent="Hard rods are classical, and fill no quantum levels.")
    values, nodes = getattr(bulk, quantity), model.grid.nodes
    kinds = dict.fromkeys([*range(1, model.reported_strings + 1), *[model.max_string] * model.forked])
    shown = np.abs(nodes) <= model.max_rapidity  # on the real line, the grid has long tails
    series = [Series(*particle(model, n), "exact", nodes, values[n - 1]).part(shown) for n in kinds]
    return replace(chart, x_label=_rapidity_label(model), series=series)


def across_a_cut(t: FloatArray, entropy: FloatArray, rate: float) -> tuple[Chart, Chart]:
    """The true entropy of half a chain and its slope, each beside the quasiparticles' constant `rate`."""
    ends = np.array([0, t[-1]])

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
    return replace(
        MAPS[quantity], x_label=POSITION, y_label=TIME, natural_range=_natural_range(quantity, scenario)
    )


def along_a_cut(quantity: str, result: xr.Dataset, scenario: Scenario | None = None) -> Chart:
    """A variable of `spacetime` at one time, or in one place."""
    plane, axis = MAPS[quantity], "x" if result["x"].size > 1 else "t"
    line = result.squeeze([other for other in result[quantity].dims if other != axis]).sortby(axis)
    return Chart(
        quantity,
        plane.title,
        plane.help,
        POSITION if axis == "x" else TIME,
        plane.z_label,
        _series([line], quantity, "", "ink"),
        natural_range=_natural_range(quantity, scenario),
        signed=quantity in SIGNED,
    )


def particle(model: Model | None, string: int) -> tuple[str, str]:
    """The name and the color of a kind of particle."""
    if model and model.other_parity(np.array(string)):
        return model.string_name(string), "parity"
    return "rods" if model and model.max_string == 1 else f"{string}-strings", f"string-{min(string, 4)}"


def _rapidity_label(model: Model | None) -> str:
    return "bare velocity" if model and model.max_string == 1 else RAPIDITY


def _natural_range(key: str, scenario: Scenario | None) -> float:
    """Sᶻ lies between ±½, a site holds up to half a particle, and a bond's energy spans (1 + Δ)/2."""
    if key in SHOWN and scenario:
        return math.log(2) * min(scenario.t_max, *(end - start for start, end in (scenario.a1, scenario.a2)))
    delta = getattr(scenario and scenario.model, "delta", 0.0)
    profiles = {"magnetization": 1.0, "density": 0.5, "energy": (1 + delta) / 2}
    return (profiles | {"velocity": 2.0, "shift": 2.0, "wrong_shift": 0.1}).get(key, 0.0)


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
