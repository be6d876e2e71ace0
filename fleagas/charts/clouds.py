"""The plots of a cloud, whose quantities lie on t and on x or the rapidity."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from fleagas.charts import catalog, colors
from fleagas.charts.chart import KIND_NAMES, Chart, Map, Series
from fleagas.scenario import Scenario

MOMENTS = ("string-1", "a1", "shared", "a2")
"""The colors of the times that one plot shows."""


def outline(quantity: str, axis: str, scenario: Scenario | None) -> Chart:
    chart = catalog.outline(quantity, scenario)
    label = catalog.RAPIDITY if axis == "rapidity" else catalog.AXIS_LABELS[axis]
    return replace(chart, x_label=label, natural_range=0.0, time_unit=1.0 if axis == "t" else None)


def _series(quantity: str, results: Sequence[xr.Dataset], label: str, color: str) -> list[Series]:
    """Of results in which the quantity has one axis left."""
    found = []
    for result in results:
        values, error = result[quantity].squeeze(), result.get(f"{quantity}_err")
        x, y, spread = (
            values[values.dims[0]].values,
            values.values,
            None if error is None else error.values.ravel(),
        )
        found.append(
            Series(label, color, catalog.KINDS[result.attrs["method"]], x, y, spread).part(np.isfinite(y))
        )
    return found


def panels(
    quantity: str, runs: dict[str, list[xr.Dataset]], scenario: Scenario | None, with_map: bool
) -> list[Chart | Map]:
    """One run at a few times, and as a map. Several, by their labels, at x = 0 or λ = 0."""
    runs = {label: [one for one in results if quantity in one] for label, results in runs.items()}
    shown = [result for results in runs.values() for result in results]
    shapes = {tuple(map(str, result[quantity].squeeze().dims)) for result in shown}
    if len(shapes) > 1:
        raise ValueError("select the same time or place from each result, or none from any")
    if not (axes := shapes.pop()):
        raise ValueError(f"{quantity} has no axis to draw it along: keep t, x or rapidity when you select")
    if len(axes) == 2 and len(runs) == 1:
        plane = _map(quantity, shown[0], axes[1], scenario)
        if len(shown) == 1 and shown[0].attrs["method"] == "theory" and with_map:
            return [plane]
        return [_moments(quantity, shown, axes[1], scenario), *([plane] if with_map else [])]

    chart = outline(quantity, axes[0], scenario)
    palette = iter(colors.distinct(sum(map(bool, runs))))
    middle = dict.fromkeys(axes[1:], 0.0)
    for label, results in runs.items():
        cuts = [_known(result, quantity).sel(middle, method="nearest") for result in results]
        chart.series.extend(_series(quantity, cuts, label, next(palette) if label else "ink"))
    return [replace(chart, title=f"{chart.title}, in the middle") if middle else chart]


def _known(result: xr.Dataset, quantity: str) -> xr.Dataset:
    """A point of a sweep has NaN in the bins and at the times of the other points."""
    for axis in result[quantity].dims:
        result = result.dropna(axis, how="all", subset=[quantity])
    return result


def _moments(quantity: str, results: Sequence[xr.Dataset], axis: str, scenario: Scenario | None) -> Chart:
    """The times crowd towards the start, so that they do not all fall on one phase of a swing."""
    chart, times = outline(quantity, axis, scenario), _known(results[0], quantity)["t"].values
    chosen = np.unique(times[np.ceil(np.array([0, 0.15, 0.45, 1]) * (len(times) - 1)).astype(int)])
    for t, color in zip(chosen, MOMENTS, strict=False):
        at = [result.sel(t=t) for result in results if t in result["t"]]
        chart.series.extend(_series(quantity, at, f"t = {t:.4g}", color))
    return chart


def _map(quantity: str, result: xr.Dataset, axis: str, scenario: Scenario | None) -> Map:
    chart, values = outline(quantity, axis, scenario), result[quantity].sortby(["t", axis])
    title = f"{chart.title}, {KIND_NAMES[catalog.KINDS[result.attrs['method']]]}"
    words = quantity, title, chart.help, chart.x_label, catalog.TIME, chart.y_label
    return Map(*words, x=values[axis].values, y=values["t"].values, z=values.values)
