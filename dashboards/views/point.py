"""Macrostate's other set of plots: the modes at a point that the visitor picks in the picture."""

from dataclasses import replace
from functools import lru_cache, partial

import numpy as np
import xarray as xr

from dashboards.views.view import Options, Results, View, empty, place
from dashboards.work.worker import Call
from fleagas.charts import naming, steady
from fleagas.charts.chart import Chart, Series
from fleagas.scenario import Scenario
from fleagas.stop import Stop
from fleagas.theory.modes import modes_only

TITLES = {"filling": "Filling", "velocity": "Velocity", "density": "Density"}
BLOCK_COLORS = {2: ("a1", "a2"), 3: ("a1", "shared", "a2")}


def reference(point: tuple[float, float], scenario: Scenario, block: int) -> Call:
    """The intervals and the frames change no mode, so visitors who differ in those share the job."""
    return Call(modes_at, (Scenario(scenario.model, scenario.state), *point))


def modes_at(scenario: Scenario, x: float, t: float, stop: Stop) -> xr.Dataset:
    return modes_only(scenario, x, t, scenario.model.reported_strings, stop)


def charts(results: Results, options: Options) -> list[Chart]:
    """The filling and the velocity of one kind of particle, which show why it steps, and all densities."""
    model, modes = results.scenario.model, results.reference
    if modes is None:
        drawn = [steady.outline(name, model) for name in TITLES]
    else:
        string = min(options.string, model.reported_strings, modes.sizes["string"])
        filling, velocity = (
            steady.at_a_point(name, modes.sel(string=string), model) for name in ("filling", "velocity")
        )
        drawn = [
            replace(filling, series=filling.series + _of_the_blocks(results, string)),
            replace(velocity, series=velocity.series + _ray(results.scenario, options, velocity.series[0])),
            steady.at_a_point("density", modes, model),
        ]
    assert options.point
    where = naming.point(*options.point)
    return [
        replace(chart, key=f"local_{chart.key}", title=f"{TITLES[chart.key]} at {where}") for chart in drawn
    ]


def note(results: Results, options: Options) -> str:
    scenario, modes = results.scenario, results.reference
    text = "Click the picture to move the ring."
    if modes is None:
        return text
    if empty(results.bulks):
        return f"{text} No block has particles, so every filling is zero."
    if not scenario.edges:
        return (
            f"{text} A homogeneous state is the same everywhere: choose two halves to see the filling step."
        )
    string = min(options.string, scenario.model.reported_strings, modes.sizes["string"])
    filling, kind = modes["filling"].values[string - 1], options.particles(scenario)
    shown = scenario.model.reported
    alone = [
        block
        for block, bulk in enumerate(results.bulks)
        if np.abs(filling - bulk.filling[string - 1])[shown].max() < 1e-6
    ]
    if len(alone) == len(results.bulks):
        return f"{text} All blocks give this kind of particle the same filling, so it has no step."
    if alone:
        return f"{text} At every rapidity shown, {kind} have the filling of the {place(scenario, alone[0])}."
    if len(scenario.edges) > 1:
        return f"{text} Each rapidity has the filling of the block that it came from."
    return f"{text} What is faster than the ray has the left half's filling, and the rest the right half's."


def _of_the_blocks(results: Results, string: int) -> list[Series]:
    bulks = results.bulks
    return [
        Series(
            place(results.scenario, block), color, "guide", bulk.model.grid.nodes, bulk.filling[string - 1]
        ).part(bulk.model.reported)
        for block, (bulk, color) in enumerate(zip(bulks, BLOCK_COLORS.get(len(bulks), ()), strict=False))
    ]


def _ray(scenario: Scenario, options: Options, velocity: Series) -> list[Series]:
    """The speed that leads from a joint to the point."""
    if len(scenario.edges) != 1:
        return []
    assert options.point
    x, t = options.point
    speed = (x - scenario.edges[0]) / t
    if abs(speed) > 2 * np.abs(velocity.y).max() + 2:  # it would flatten the curve
        return []
    return [Series("the ray", "shared", "guide", velocity.x[[0, -1]], np.full(2, speed))]


@lru_cache(maxsize=64)
def view_at(point: tuple[float, float]) -> View:
    return View(
        "Macrostate",
        ("modes", "string", "point_x", "point_t"),
        charts,
        note,
        of_a_string=("local_filling", "local_velocity"),
        in_result=lambda results, options: False,
        reference=partial(reference, point),
        pins_have_reference=True,
    )
