"""What is on a visitor's screen, as data, a script, a scenario file or the description of an image."""

import base64
import re
from dataclasses import fields, is_dataclass, replace
from typing import NamedTuple

import pandas as pd
import xarray as xr

from dashboards import views
from dashboards.explore import Drawn
from dashboards.views.cloud import stilled
from dashboards.views.view import Options, Results
from dashboards.visit.messages import File
from fleagas.charts import naming
from fleagas.charts.chart import KIND_NAMES, Chart, Map
from fleagas.files import results as result_files
from fleagas.files import scenarios
from fleagas.recipe import Recipe, Role
from fleagas.stop import Stop

NAMES = {
    "csv": "fleagas.csv",
    "netcdf": "fleagas.nc",
    "python": "fleagas_run.py",
    "scenario": "scenario.toml",
}


class Screen(NamedTuple):
    """What a visitor sees at one moment."""

    recipe: Recipe
    stopped: bool
    view: str
    options: Options
    results: Results | None
    pins: list[Results]
    maps: dict[str, Drawn]

    def charts(self) -> list[Chart]:
        return views.draw(self.view, self.results, self.pins, self.options) if self.results else []

    def in_full(self, stop: Stop) -> "Screen":
        """With the theory at its full accuracy."""
        extra = self.recipe.fluctuations
        results = self.results and self.results.in_full(extra, stop)
        return self._replace(results=results, pins=[pin.in_full(extra, stop) for pin in self.pins])

    def subject(self, chart: Chart) -> str:
        return views.subject(self.view, chart.key, self.recipe.scenario, self.options)


class Described(NamedTuple):
    plot: Chart | Map
    caption: list[str]
    name: str
    """Of its file, without the ending."""


def download(kind: str, screen: Screen, stop: Stop) -> File:
    recipe, results, name = screen.recipe, screen.results, NAMES[kind]
    gas = results.gas if results else None
    reached = recipe if gas is None else replace(recipe, realizations=gas.attrs["realizations"])
    if kind == "scenario":
        content = scenarios.dumps(reached if screen.stopped else recipe).encode()
    elif results is None or gas is None:
        raise ValueError("There are no results to download yet")
    elif kind == "python":
        content = snippet(recipe, gas.attrs["realizations"]).encode()
    elif not views.shown(screen.view, screen.options).in_result(results, screen.options):
        curves, name = _as_drawn(screen.in_full(stop)), name.replace(".", f"-{screen.view}.")
        scenario = scenarios.dumps(reached)
        content = _csv(curves, scenario) if kind == "csv" else _netcdf(curves, scenario)
    elif kind == "csv":
        content = result_files.csv_text(gas, results.in_full(recipe.fluctuations, stop).theory).encode()
    else:
        content = result_files.netcdf_bytes(gas, results.in_full(recipe.fluctuations, stop).theory)
    return {"name": name, "base64": base64.b64encode(content).decode()}


def described(key: str, time: float | None, screen: Screen, stop: Stop) -> Described:
    """A plot, for an image. A map has a mark at the `time`, and a cloud's curves are those of that time."""
    if screen.view == "explore":
        if key not in screen.maps or not screen.maps[key].refined:
            raise ValueError("A map can be saved once it has been refined")
        plot, caption = screen.maps[key].marked(time)
        return Described(plot, caption, _slug(f"{plot.title} map"))
    if screen.results is None:
        raise ValueError("There is no plot to save yet")
    chart = next(
        (chart for chart in screen.in_full(stop).charts() if chart.key == key and chart.series), None
    )
    if chart is None:
        raise ValueError("That plot has nothing to save")
    gas = screen.results.gas if any(one.kind == "gas" for one in chart.series) else None
    caption = naming.caption(screen.recipe.scenario, None if gas is None else gas.attrs)
    chart = stilled(chart, screen.recipe.scenario.t_max if time is None else time)
    title = _title(chart, screen)
    return Described(replace(chart, title=title), caption, _slug(title))


def _title(chart: Chart, screen: Screen) -> str:
    return ", ".join(filter(None, (chart.title, screen.subject(chart))))


def _slug(text: str) -> str:
    return "-".join(re.findall("[a-z0-9]+", text.lower().replace("é", "e")))


def _as_drawn(screen: Screen) -> list[xr.Dataset]:
    """Each curve or map as `value` on x, or on y and x, with its words as attributes."""
    curves = []
    for chart in screen.charts():
        for one in chart.series:
            words = {"plot": _title(chart, screen), "curve": one.label, "kind": KIND_NAMES[one.kind]}
            columns = {"value": ("x", one.y)} | ({} if one.error is None else {"error": ("x", one.error)})
            axes = {"x_is": chart.x_label, "value_is": chart.y_label}
            curves.append(xr.Dataset(columns, {"x": one.x}, words | axes))
    for drawn in screen.maps.values():
        plot = drawn.plot
        words = {"plot": plot.title, "curve": "", "kind": "exact" if drawn.refined else "not yet refined"}
        axes = {"x_is": plot.x_label, "y_is": plot.y_label, "value_is": plot.z_label}
        curves.append(
            xr.Dataset({"value": (("y", "x"), plot.z)}, {"x": drawn.grid.x, "y": drawn.grid.y}, words | axes)
        )
    if not curves:
        raise ValueError("These plots have no numbers to save")
    return curves


def _csv(curves: list[xr.Dataset], scenario: str) -> bytes:
    table = pd.concat([curve.to_dataframe().reset_index().assign(**curve.attrs) for curve in curves])
    columns = ("plot", "curve", "kind", "x_is", "x", "y_is", "y", "value_is", "value", "error")
    header = "".join(f"# {line}\n" for line in scenario.splitlines() if line)
    table = table[[column for column in columns if column in table]]
    return (header + table.to_csv(index=False, lineterminator="\n")).encode()


def _netcdf(curves: list[xr.Dataset], scenario: str) -> bytes:
    """A group for each curve."""
    groups = {
        _slug("{} {plot} {curve} {kind}".format(number, **curve.attrs)): curve
        for number, curve in enumerate(curves, 1)
    }
    tree = xr.DataTree.from_dict({"/": xr.Dataset(attrs={"scenario_file": scenario}), **groups})
    return bytes(tree.to_netcdf(engine="h5netcdf"))


def snippet(recipe: Recipe, realizations: int) -> str:
    arguments = "".join(f"    {argument},\n" for argument in _arguments(recipe.scenario))
    options = recipe.options(Role.SEED, Role.ENSEMBLE, Role.EXTRA)
    settings = "".join(f"    {name}={value!r},\n" for name, value in options.items())
    return (
        f"import fleagas as fg\n\nscenario = fg.Scenario(\n{arguments})\n"
        f"theory = fg.predict(scenario{', fluctuations=True' if recipe.fluctuations else ''})\n"
        f"gas = fg.simulate(\n    scenario,\n    realizations={realizations},\n{settings})\nprint(gas)\n"
    )


def _arguments(value: object) -> list[str]:
    assert is_dataclass(value)
    return [f"{field.name}={_source(getattr(value, field.name))}" for field in fields(value)]


def _source(value: object) -> str:
    if isinstance(value, tuple) and any(map(is_dataclass, value)):
        return f"[{', '.join(map(_source, value))}]"
    return (
        f"fg.{type(value).__name__}({', '.join(_arguments(value))})" if is_dataclass(value) else repr(value)
    )
