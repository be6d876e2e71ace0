"""What a view is given, and how its charts travel to the browser."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from dashboards.work.worker import Call
from fleagas.arrays import FloatArray
from fleagas.charts.catalog import particle
from fleagas.charts.chart import KIND_NAMES, Chart
from fleagas.models.base import Macrostate, Model
from fleagas.scenario import Scenario
from fleagas.stop import Stop
from fleagas.theory.predict import predict_all


class Results(NamedTuple):
    """What is known so far about one scenario."""

    scenario: Scenario
    theory: xr.Dataset | None
    gas: xr.Dataset | None
    bulks: tuple[Macrostate, ...]
    label: str = ""
    """What sets pinned results apart."""
    reference: xr.Dataset | None = None
    """The view's reference curves, as far as they have come."""

    def in_full(self, fluctuations: bool, stop: Stop) -> "Results":
        """For a file: the page's theory holds only what is shown, and may be a first pass."""
        return self._replace(theory=predict_all(self.scenario, fluctuations, stop))


class Options(NamedTuple):
    string: int = 1
    side: int = 0
    """Which of the scenario's blocks, with -1 for the last."""
    scaled: bool = False
    guides: bool = False
    profile: str = "densities"
    point: tuple[float, float] | None = None
    """The (x, t) whose modes are shown in place of a block's."""

    def block(self, scenario: Scenario) -> int:
        """The same side, in a pinned scenario that may have fewer blocks."""
        return min(self.side, len(scenario.edges)) % len(scenario.blocks)

    def particles(self, scenario: Scenario) -> str:
        """The name of the plotted kind."""
        return particle(scenario.model, min(self.string, scenario.model.reported_strings))[0]


def place(scenario: Scenario, block: int) -> str:
    """Words for one of the page's blocks."""
    places = [""], ["left half", "right half"], ["left block", "middle block", "right block"]
    return places[len(scenario.edges)][block]


def empty(bulks: Iterable[Macrostate]) -> bool:
    """Whether they hold no particles."""
    return all(bulk.particle_density < 1e-9 for bulk in bulks)


@dataclass(frozen=True)
class View:
    title: str
    options: tuple[str, ...]
    """The settings that it heeds."""
    charts: Callable[[Results, Options], list[Chart]]
    note: Callable[[Results, Options], str]
    quantities: tuple[str, ...] = ()
    """The variables of the theory that it shows."""
    of_a_block: tuple[str, ...] = ()
    """The keys of those charts that show the chosen block alone."""
    of_a_string: tuple[str, ...] = ()
    """The same for the chosen kind of particle."""
    in_result: Callable[[Results, Options], bool] = lambda results, options: True
    """Whether a result file holds its numbers. If not, saving the data gives the curves as drawn."""
    applies: Callable[[type[Model]], bool] = lambda model: True
    """Whether it means something for a model. If not, it has no tab."""
    reference: Callable[[Scenario, int], Call | None] = lambda scenario, block: None
    """The job that computes curves by a third method, if there is one, given the chosen block."""
    pins_have_reference: bool = False
    variant: Callable[[Options], "View | None"] = lambda options: None
    """The view that stands in for it under some options, with plots and work of its own."""


def to_json(chart: Chart) -> dict[str, Any]:
    series = [
        vars(one)
        | {
            name: _numbers(values)
            for name in ("x", "y", "error")
            if (values := getattr(one, name)) is not None
        }
        for one in chart.series
    ]
    return vars(chart) | {
        "series": series,
        "x_range": chart.x_range(),
        "y_range": chart.y_range(),
        "kinds": {one.kind: KIND_NAMES[one.kind] for one in chart.series},
        "legend": [key._asdict() for key in chart.legend()],
    }


def _numbers(values: FloatArray) -> list[float | None]:
    """Six digits, which keep a reply short."""
    with np.errstate(all="ignore"):
        scale = 10 ** np.clip(5 - np.floor(np.log10(np.abs(values, dtype=float))), 0, 22)
        rounded = (np.rint(values * scale) / scale).astype(object)
    rounded[~np.isfinite(values)] = None
    return rounded.tolist()
