"""Results over position and time: a map of each, on the same scales, or their curves along one cut."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from fleagas.charts import catalog, colors
from fleagas.charts.chart import KIND_NAMES, Chart, Map
from fleagas.files.records import scenario_of


def panels(quantity: str, results: Sequence[xr.Dataset], labels: Sequence[str]) -> list[Chart] | list[Map]:
    """`labels` say what sets each result apart, beyond its method."""
    shown = _cropped(quantity, results)
    axes = {tuple(axis for axis in ("t", "x") if one[quantity].sizes.get(axis, 1) > 1) for one in shown}
    if len(axes - {()}) > 1:
        raise ValueError("select the same time or place from each result, or none from any")
    if ("t", "x") in axes:
        return _maps(quantity, shown, labels)
    charts = [catalog.along_a_cut(quantity, _only(quantity, one), scenario_of(one)) for one in shown]
    named = list(dict.fromkeys(filter(None, labels)))
    palette = dict(zip(named, colors.distinct(len(named)), strict=True))
    series = [
        replace(one, label=label, color=palette.get(label, "ink"))
        for chart, label in zip(charts, labels, strict=True)
        for one in chart.series
    ]
    return [replace(charts[0], series=series)]


def _only(quantity: str, result: xr.Dataset) -> xr.Dataset:
    """What does not depend on x is drawn as if at one place."""
    return result.isel(x=0) if "x" in result.dims and "x" not in result[quantity].dims else result


def _maps(quantity: str, results: Sequence[xr.Dataset], labels: Sequence[str]) -> list[Map]:
    maps = [catalog.in_spacetime(quantity, one, scenario_of(one)) for one in results]
    if len(maps) == 1:
        return maps
    everything = np.concatenate([one.z.ravel() for one in maps])
    methods = [KIND_NAMES[catalog.KINDS.get(one.attrs["method"], "quantum")] for one in results]
    return [
        replace(one, title=", ".join(filter(None, [one.title, method, label])), beside=everything)
        for one, method, label in zip(maps, methods, labels, strict=True)
    ]


def _cropped(quantity: str, results: Sequence[xr.Dataset]) -> list[xr.Dataset]:
    """To where the quantum chain has numbers, which is often a small part of a scenario."""
    solved = [one[quantity] for one in results if one.attrs["method"] == "quantum"]
    solved = [one.dropna("t", how="all") if "t" in one.dims else one for one in solved]
    cropped = list(results)
    for axis in ("t", "x"):
        if places := [place for one in solved if axis in one.dims for place in one[axis].values]:
            cropped = [_between(one, axis, min(places), max(places)) for one in cropped]
    return cropped


def _between(result: xr.Dataset, axis: str, low: float, high: float) -> xr.Dataset:
    inside = (low <= result[axis]) & (result[axis] <= high)
    return result.isel({axis: inside.values}) if inside.sum() > 1 else result
