"""Plots of one state: its modes against rapidity, and its transport coefficients."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations_with_replacement

import numpy as np
import xarray as xr

from fleagas.arrays import FloatArray
from fleagas.charts import catalog, naming
from fleagas.charts.chart import Chart, Map, Series, Ticks
from fleagas.files.records import scenario_of
from fleagas.models.base import Macrostate, Model
from fleagas.quantities import COEFFICIENTS, MODES

ALL_COEFFICIENTS = "coefficients"
METHODS = {"modes": MODES, "transport": COEFFICIENTS}
"""The variables that the results of these methods hold."""


def offered(result: xr.Dataset) -> list[str]:
    """What can be drawn of such a result, the most telling first."""
    held = [name for name in METHODS[result.method] if name in result]
    return [ALL_COEFFICIENTS, *held] if held and result.method == "transport" else held


def panel(quantity: str, result: xr.Dataset, label: str = "") -> Chart | Map:
    """`label` sets it apart from others."""
    plot: Chart | Map
    if result.method == "transport":
        plot, place = coefficients(quantity, result), ""
    else:
        scenario = scenario_of(result)
        plot = at_a_point(quantity, result, scenario.model if scenario else None)
        place = f" at {naming.point(result.attrs['x'], result.attrs['t'])}"
    return replace(plot, title=", ".join(filter(None, [plot.title + place, label])))


def outline(quantity: str, model: Model | None) -> Chart:
    """The words and the range of a plot of one of `MODES`, before it has curves."""
    words, length = MODES[quantity], model.length_words if model else "site"
    return Chart(
        quantity,
        words.title,
        words.help.format(length=length),
        catalog.rapidity_label(model),
        words.label,
        natural_range=words.natural_range,
        signed=words.signed,
    )


def of_block(quantity: str, bulk: Macrostate) -> Chart:
    """The filling, the density or the entropy of a steady state."""
    strings = range(1, bulk.strings + 1)
    return _by_kind(quantity, bulk.model, strings, bulk.model.grid.nodes, getattr(bulk, quantity))


def at_a_point(quantity: str, modes: xr.Dataset, model: Model | None) -> Chart:
    """A variable of `modes`."""
    if "rapidity" not in modes[quantity].dims or "string" not in modes.coords:
        raise ValueError(f"{quantity} is drawn against rapidity for each string: keep both when you select")
    values = modes[quantity] if "string" in modes[quantity].dims else modes[quantity].expand_dims("string")
    strings, rapidity = values["string"].values.tolist(), values["rapidity"].values
    return _by_kind(quantity, model, strings, rapidity, values.transpose("string", "rapidity").values)


def _by_kind(
    quantity: str, model: Model | None, strings: Sequence[int], rapidity: FloatArray, values: FloatArray
) -> Chart:
    """The first four kinds of particle, and any of the other parity."""
    shown = np.abs(rapidity) <= (model.max_rapidity if model else np.inf)  # a real line has long tails
    series = [
        Series(*catalog.particle(model, string), "exact", rapidity, row).part(shown & np.isfinite(row))
        for place, (string, row) in enumerate(zip(strings, values, strict=True))
        if place < 4 or (model and model.sign(np.array(string)) < 0)
    ]
    return replace(outline(quantity, model), series=series)


def coefficients(quantity: str, result: xr.Dataset) -> Map:
    """One matrix of `transport` or, for `ALL_COEFFICIENTS`, a row for each. Every cell shows its number."""
    if not {"charge", "other"} <= result.sizes.keys():
        raise ValueError("a matrix has two axes: keep charge and other when you select")
    rows, columns = (result[axis].values.tolist() for axis in ("charge", "other"))
    if quantity != ALL_COEFFICIENTS:
        values = result[quantity].transpose("charge", "other").values
        title = COEFFICIENTS[quantity].title
        return _table(quantity, title, ("other", "charge", title), columns, rows, values)
    names = [name for name in COEFFICIENTS if name in result]
    pairs = (
        [*combinations_with_replacement(rows, 2)]
        if rows == columns
        else [(a, b) for a in rows for b in columns]
    )
    values = np.array([[result[name].sel(charge=a, other=b) for a, b in pairs] for name in names])
    titles = [COEFFICIENTS[name].title.removesuffix(" coefficient") for name in names]
    labels = [a if a == b else "mixed" if len(rows) == 2 else f"{a}, {b}" for a, b in pairs]
    axes = "charges", "coefficient", "value"
    return _table(quantity, "Transport coefficients", axes, labels, titles, values)


def _table(
    key: str, title: str, axes: tuple[str, str, str], columns: list[str], rows: list[str], values: FloatArray
) -> Map:
    """With the first row on top."""

    def ticks(labels: list[str]) -> Ticks:
        return tuple((float(place), label) for place, label in enumerate(labels))

    x, y = (np.arange(float(len(labels))) for labels in (columns, rows))
    return Map(
        key,
        title,
        "",
        *axes,
        x,
        y,
        values[::-1],
        x_ticks=ticks(columns),
        y_ticks=ticks(rows[::-1]),
        numbered=True,
    )
