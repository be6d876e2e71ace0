"""Which plots show some results: one run, several side by side, or the points of a sweep."""

import itertools
import math
import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import xarray as xr

from fleagas import checks
from fleagas.charts import catalog, clouds, colors, naming, planes, steady
from fleagas.charts.chart import Chart, Map
from fleagas.files import results as files
from fleagas.files.records import check_dimensions, scenario_of, swept
from fleagas.files.sweeps import places
from fleagas.quantities import COEFFICIENTS, ENTANGLEMENT, MODES, MOTION, QUANTITIES, axes_of
from fleagas.scenario import Scenario

Source = xr.Dataset | str | os.PathLike[str]
AXES = ("t", "rapidity", "zeta", "x")
MAX_RUNS = 12
MAX_STORED_POINTS = 200
"""A larger sweep is drawn as its sliders move, which needs a running Python."""


class Run(NamedTuple):
    """Results that share a color in a comparison."""

    label: str
    scenario: Scenario | None
    results: list[xr.Dataset]


def opened(sources: Sequence[Source | None]) -> list[xr.Dataset]:
    """Read the paths, and refuse what cannot be drawn."""
    results = []
    for source in sources:
        if isinstance(source, str) and source in (*catalog.GROUPS, *QUANTITIES, *MODES, *COEFFICIENTS):
            raise ValueError(f"name the quantity as a keyword: quantity={source!r}")
        result = files.read(Path(source))[0] if isinstance(source, str | os.PathLike) else source
        if result is None:
            continue
        if not isinstance(result, xr.Dataset) or "method" not in result.attrs:
            raise ValueError(
                "plot takes results of simulate, predict, sweep, merge, spacetime, modes, transport, tebd "
                f"or free_fermions, or the path of one, not {_called(result)}"
            )
        check_dimensions(result)
        results.append(result.transpose(..., *AXES, missing_dims="ignore"))
    if not results:
        raise ValueError("give plot a result, or the path of one")
    if len(results) > 1 and any(map(swept, results)):
        raise ValueError("a sweep is drawn alone: plot each result, and join the plots with +")
    if len(methods := {result.method for result in results}) > 1 and methods & steady.METHODS.keys():
        raise ValueError("modes and transport are each drawn with their like: join the other plots with +")
    if len(set(map(_is_cloud, results))) > 1:
        raise ValueError("a cloud is drawn alone or with other clouds: join the other plots with +")
    if len({_is_map(result) for result in results}) > 1 and not _is_cloud(results[0]):
        raise ValueError("a space-time map is drawn alone or with other maps: join the other plots with +")
    return results


def size(result: xr.Dataset) -> int:
    """How many points a sweep has."""
    return math.prod(map(len, swept(result).values()))


def chosen(results: list[xr.Dataset], quantity: str | None) -> str:
    """The quantity asked for, or else the most telling one."""
    titled = [name for name, one in QUANTITIES.items() if one.title]
    names = list(dict.fromkeys([*ENTANGLEMENT, *MOTION, "cut_entropy", "density", "energy", *titled]))
    offered = [name for name in names if any(name in result for result in results)]
    if results[0].method in steady.METHODS:
        names, offered = [*steady.METHODS[results[0].method]], steady.offered(results[0])
    if not offered:
        raise ValueError("this result holds nothing to draw: it needs one of " + ", ".join(names))
    if set(ENTANGLEMENT) <= set(offered):
        offered.insert(0, "entanglement")
    elif quantity is None and "side" in results[0].dims and "energy" in offered and offered[0] in MOTION:
        return "energy"
    return offered[0] if quantity is None else checks.choice("the quantity of this result", quantity, offered)


def panels(results: list[xr.Dataset], quantity: str | None) -> Sequence[Chart | Map]:
    """Color tells runs apart where there are several, and else the intervals or the kinds of particle."""
    quantity = chosen(results, quantity)
    if results[0].method in steady.METHODS:
        named = [naming.of_scenario(known)[:2] if (known := scenario_of(one)) else [] for one in results]
        return [
            steady.panel(quantity, result, ", ".join(_unlike(own, named)))
            for result, own in zip(results, named, strict=True)
            if quantity in steady.offered(result)
        ]
    if _is_cloud(results[0]):
        runs = _runs(results)
        by_label = {run.label: run.results for run in runs}
        return clouds.panels(quantity, by_label, runs[0].scenario, with_map="swept" not in results[0].attrs)
    names = catalog.SHOWN.get(quantity, (quantity,))
    variables = [result[names[0]] for result in results if names[0] in result]
    along = {"t", "x"} if _is_map(results[0]) else {*axes_of(names[0])[-1:]}
    if not all(along & {*variable.dims} for variable in variables):
        raise ValueError(
            f"{names[0]} has no axis to draw it along: keep t, rapidity, zeta and x when you select"
        )
    if _is_map(results[0]):
        holding = [result for result in results if quantity in result]
        return planes.panels(quantity, holding, _differences(holding))

    runs = _runs(results)
    sides, strings = (_labels(variables, name) for name in ("side", "string"))
    charts = []
    for side in sides or [None]:
        on_side = [run._replace(results=[_on_side(one, side) for one in run.results]) for run in runs]
        where = f", {side} side" if side else ""
        if len(runs) == 1:
            chart = catalog.measured(quantity, on_side[0].results, runs[0].scenario, strings=strings)
            charts.append(replace(chart, title=chart.title + where))
            continue
        for name in names:
            chart = compared(name, on_side, strings[:1])
            what = catalog.particle(None, strings[0])[0] if strings else catalog.CURVES.get(name, [""])[0]
            charts.append(replace(chart, title=chart.title + f", {what}" * bool(what) + where))
    return charts


def alike(frames: Sequence[Chart]) -> list[Chart]:
    """The same curves in every frame, empty where a point lacks one: a slider cannot add a curve."""
    named = [{(one.label, one.kind): one for one in frame.series if one.x.size} for frame in frames]
    blanks = {name: one.part(slice(0)) for curves in named for name, one in curves.items()}
    return [
        replace(frame, series=list((blanks | curves).values()) or frames[0].series)
        for frame, curves in zip(frames, named, strict=True)
    ]


def compared(name: str, runs: Sequence[Run], strings: Iterable[int] = (1,)) -> Chart:
    """One variable, with a color for each run. A run without a label is the reference, in ink."""
    palette = iter(colors.distinct(sum(bool(run.label) for run in runs)))
    charts = [catalog.measured(name, run.results, run.scenario, strings=strings) for run in runs]
    series = []
    for run, chart in zip(runs, charts, strict=True):
        color = next(palette) if run.label else "ink"
        series += [replace(one, label=run.label, color=color) for one in chart.series]
    return replace(charts[0], series=series)


def caption(results: list[xr.Dataset]) -> list[str]:
    """Those phrases that name the scenario of every result, and of every point of a sweep."""
    parts = [result.isel(place) for result in results for place in places(result).values()]
    gases = [result.attrs for result in results if result.method == "gas"]
    gas = gases[0] if len(gases) == 1 else None
    first, *others = (naming.caption(known, gas) if (known := scenario_of(part)) else [] for part in parts)
    if results[0].method in steady.METHODS:  # intervals and durations mean nothing to them
        first = first[:2]
    return [phrase for phrase in first if all(phrase in other for other in others)]


def _runs(results: list[xr.Dataset]) -> list[Run]:
    if keys := swept(sweep := results[0]):
        _check_room(sweep)
        labelled = [
            (", ".join(map(naming.setting, keys, values)), sweep.isel(place))
            for values, place in places(sweep).items()
        ]
    else:
        labelled = list(zip(_differences(results), results, strict=True))
    runs: dict[str, Run] = {}
    for label, result in labelled:
        parts = files.parted(result) if result.method == "gas" else [result]
        run = runs.setdefault(label, Run(label, scenario_of(result), []))
        run.results.extend(part for part in parts if part is not None)
    return list(runs.values())


def _check_room(sweep: xr.Dataset) -> None:
    if (count := size(sweep)) > MAX_RUNS:
        raise ValueError(
            f"this sweep has {count:,} points, and a figure has room for {MAX_RUNS}: write an .html file, "
            "which has sliders, plot the file of one point, or select some with xarray and save them"
        )


def _differences(results: list[xr.Dataset]) -> list[str]:
    """For each result, what sets its scenario apart, and itself from others of that scenario and method."""
    named = [naming.of_scenario(s) if (s := scenario_of(result)) else [] for result in results]
    labels = []
    for result, own in zip(results, named, strict=True):
        alike = [other for other, name in zip(results, named, strict=True) if name == own]
        rivals = [other for other in alike if other.method == result.method]
        parts = _unlike(own, named) + _unlike(_extent(result), [*map(_extent, rivals)])
        rivals = [other for other in rivals if _extent(other) == _extent(result)]
        labels.append(", ".join(parts + _unlike(_settings(result), [*map(_settings, rivals)])[:2]))
    return _numbered(labels, results)


def _unlike(own: list[str], all_of_them: list[list[str]]) -> list[str]:
    return [part for part in own if part and any(part not in other for other in all_of_them)]


def _extent(result: xr.Dataset) -> list[str]:
    return naming.of_extent(scenario) if (scenario := scenario_of(result)) else []


def _settings(result: xr.Dataset) -> list[str]:
    """A point that was selected from a sweep has its settings as coordinates."""
    if keys := [key for key in result.attrs.get("swept", "").split() if key in result.coords]:
        return [naming.setting(key, result[key].item()) for key in keys]
    return naming.of_method(result.attrs)


def _numbered(labels: list[str], results: list[xr.Dataset]) -> list[str]:
    """Number the runs that no words tell apart, such as two merges. Selections of one run stay one."""
    records = [repr(sorted(result.attrs.items())) for result in results]
    kinds = [(label, result.method) for label, result in zip(labels, results, strict=True)]
    numbered = []
    for label, kind, record in zip(labels, kinds, records, strict=True):
        rivals = list(dict.fromkeys(one for one, its in zip(records, kinds, strict=True) if its == kind))
        number = f"run {rivals.index(record) + 1}" if len(rivals) > 1 else ""
        numbered.append(", ".join(filter(None, [label, number])))
    return numbered


def _labels(variables: list[xr.DataArray], coordinate: str) -> list[Any]:
    held = (
        variable[coordinate].values.ravel().tolist()
        for variable in variables
        if coordinate in variable.coords
    )
    return list(dict.fromkeys(itertools.chain(*held)))


def _on_side(result: xr.Dataset, side: str | None) -> xr.Dataset:
    if side is None or "side" not in result.coords:
        return result
    if side not in result["side"].values.ravel():
        return result.drop_vars(result.data_vars)
    return result.sel(side=side) if "side" in result.dims else result


def _is_cloud(result: xr.Dataset) -> bool:
    first = result.isel(dict.fromkeys(swept(result), 0))
    return bool((scenario := scenario_of(first)) and scenario.cloud)


def _is_map(result: xr.Dataset) -> bool:
    return "x" in result.coords


def _called(thing: object) -> str:
    if isinstance(thing, xr.DataArray):
        return "one variable. Give the whole result, and name the variable as the quantity"
    if isinstance(thing, xr.Dataset):
        return "a dataset without their attributes"
    hint = {Scenario: ". Predict or simulate it first", list: ". Give its items one by one"}
    return f"a {type(thing).__name__}{hint.get(type(thing), '')}"
