"""The three maps: what each shows for a visitor's settings, and what a click on it sets."""

import math
from abc import ABC, abstractmethod
from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

import fleagas as fg
from dashboards.explore import grids
from dashboards.explore.grids import DELTAS, THETAS, MapCells
from dashboards.settings import PARAMETERS, Settings
from fleagas.arrays import FloatArray
from fleagas.charts import catalog, naming
from fleagas.charts.chart import Map, Ticks

STEADY = {
    "rate": ("Growth rate", "How fast entanglement grows across one cut", "dS/dt"),
    "entropy": ("Entropy density", "The entropy per site that an interval ends with", "entropy per site"),
    "speed": ("Top speed", "The speed of the fastest particles, which sets the light cone", "speed v"),
}
INFORMATION = Map(
    "information",
    "Mutual information",
    "The farther apart A₁ and A₂ are, the later pairs span the gap, and the fewer do so at once.",
    catalog.TIME,
    "distance d",
    "information I",
)
NO_PAIRS = "Not every block makes entangled pairs, so there is no {}."


class Axis(NamedTuple):
    """For each cell along an axis: how its place reads, and what a click there gives to the setting `key`."""

    symbol: str
    texts: list[str]
    key: str = ""
    """A setting, or "time" for the page's clock."""
    settings: list[float] | None = None


class Subject(ABC):
    """A map for one choice of settings. Equal subjects look the same."""

    action = ""
    """What a click does."""

    @property
    @abstractmethod
    def outline(self) -> Map:
        """The map without its cells, or with the reason why it has none."""

    @property
    @abstractmethod
    def job(self) -> tuple[Any, ...]:
        """A function of `grids` and its arguments. They hold only what decides its result, for sharing."""

    @property
    @abstractmethod
    def caption(self) -> list[str]:
        """For a saved image."""

    @abstractmethod
    def axes(self, grid: MapCells) -> tuple[Axis, Axis]: ...

    @property
    def label(self) -> str:
        """Of the color bar."""
        return self.outline.z_label

    def spelled(self, axis: Axis, place: float) -> str:
        return f"{axis.symbol} = {place:.4g}"

    def filled(self, grid: MapCells) -> Map:
        outline = self.outline
        if outline.key in grid.lacking:
            return replace(outline, absent=f"{grid.lacking[outline.key]} Choose another quantity.")
        return replace(outline, x=grid.x, y=grid.y, z=grid.values[outline.key])


@dataclass(frozen=True)
class States(Subject):
    """Its axes count the stops of the two sliders, so each cell is one position of them."""

    quantity: str
    model: fg.XXZ
    state: Hashable
    suffix: str
    """Of the block's keys."""
    block: str

    action = "set Δ and θ"

    @classmethod
    def of(cls, settings: Settings, scenario: fg.Scenario) -> "States":
        """Of the plotted block or, if that has no tilt, of the first that has one."""
        blocks = scenario.blocks
        tilted = (
            k for k in (settings.block, *range(len(blocks))) if isinstance(blocks[k], fg.Neel | fg.Ferro)
        )
        index = next(tilted, settings.block)
        suffix = settings.suffixes[index]
        block = (suffix.removeprefix("_") or "left") if len(blocks) > 1 else ""
        assert isinstance(scenario.model, fg.XXZ)
        return cls(settings.state_map, scenario.model, blocks[index], suffix, block)

    @property
    def label(self) -> str:
        return f"{super().label} of {self._kind}" + f", {self.block}" * bool(self.block)

    @property
    def _kind(self) -> str:
        return "Néel" if isinstance(self.state, fg.Neel) else "the ferromagnet"

    @property
    def outline(self) -> Map:
        title, meaning, label = STEADY[self.quantity]
        outline = Map(self.quantity, title, f"{meaning}.", "anisotropy Δ", "tilt θ", label)
        if not isinstance(self.state, fg.Neel | fg.Ferro):
            reason = "Only Néel and the ferromagnet have a tilt θ. Choose one of them as a state."
            return replace(outline, absent=reason)
        # The steady state is the same at −θ and at π − θ.
        theta = abs(math.remainder(self.state.theta, math.pi))
        return replace(
            outline,
            title=f"{title} of {self._kind}",
            help=f"{meaning}, for every stop of the sliders of Δ and θ. The ring is the present setting.",
            x_ticks=_ticks(
                DELTAS, {value: f"{value:g}".replace("-", "−") for value in (-20, -1, 0, 1, 2, 3, 20)}
            ),
            y_ticks=_ticks(THETAS, {0: "0", math.pi / 6: "π/6", math.pi / 3: "π/3", math.pi / 2: "π/2"}),
            mark=(_place(DELTAS, self.model.delta), _place(THETAS, theta)),
        )

    @property
    def job(self) -> tuple[Any, ...]:
        return grids.over_states, type(self.state)

    @property
    def caption(self) -> list[str]:
        return ["XXZ chain", "exact theory", "the Δ axis is not linear"]

    def axes(self, grid: MapCells) -> tuple[Axis, Axis]:
        thetas = [text.replace("pi", "π") for _, text in PARAMETERS["theta"].labelled_stops()]
        # Spins that point down stay down, or a click would undo a domain wall.
        down = isinstance(self.state, fg.Neel | fg.Ferro) and math.cos(self.state.theta) < -1e-9
        return (
            Axis("Δ", _texts(DELTAS), "delta", DELTAS.tolist()),
            Axis("θ", thetas, "theta" + self.suffix, (math.pi - THETAS if down else THETAS).tolist()),
        )

    def spelled(self, axis: Axis, place: float) -> str:
        key, stops = ("delta", DELTAS) if axis.key == "delta" else ("theta", THETAS)
        return naming.setting(key, float(np.interp(place, np.arange(len(stops)), stops)))

    def filled(self, grid: MapCells) -> Map:
        return replace(super().filled(grid), x=np.arange(float(len(DELTAS))), y=np.arange(float(len(THETAS))))


@dataclass(frozen=True)
class Distance(Subject):
    scenario: fg.Scenario

    action = "move A₂ to that distance"

    @classmethod
    def of(cls, settings: Settings, scenario: fg.Scenario) -> "Distance":
        return cls(replace(scenario, frames=grids.FRAMES, length=None))

    @property
    def outline(self) -> Map:
        if not self.scenario.entangled:
            return replace(INFORMATION, absent=NO_PAIRS.format("mutual information"))
        a1, a2 = self.scenario.a1, self.scenario.a2
        return replace(INFORMATION, mark=(math.nan, max(a2[0] - a1[1], a1[0] - a2[1])), natural_range=1.0)

    @property
    def job(self) -> tuple[Any, ...]:
        a1, a2 = self.scenario.a1, self.scenario.a2
        touching = tuple(round(end, 9) for end in grids.moved(a1, a2, 0.0))
        touching = (a1[1], touching[1]) if a1[1] <= a2[0] else (touching[0], a1[0])
        low, high = PARAMETERS["a2_start"].bounds
        farthest = high - touching[0] if a1[1] <= a2[0] else touching[0] - low
        return grids.over_distance, replace(self.scenario, a2=touching), farthest

    @property
    def caption(self) -> list[str]:
        return [*naming.caption(self.scenario), "A₂ is moved to the distance d from A₁"]

    def axes(self, grid: MapCells) -> tuple[Axis, Axis]:
        a1, a2 = self.scenario.a1, self.scenario.a2
        starts = [grids.moved(a1, a2, distance)[0] for distance in grid.y.tolist()]
        starts[1:] = [round(start, 9) for start in starts[1:]]  # the first touches A₁, and may not overlap it
        return Axis("t", _texts(grid.x)), Axis("d", _texts(grid.y), "a2_start", starts)


@dataclass(frozen=True)
class Spacetime(Subject):
    quantity: str
    scenario: fg.Scenario

    action = "go to that time"

    @classmethod
    def of(cls, settings: Settings, scenario: fg.Scenario) -> "Spacetime":
        whole_line = fg.Scenario(scenario.model, scenario.state, t_max=scenario.t_max, frames=grids.FRAMES)
        return cls(settings.spacetime_map, whole_line)

    @property
    def outline(self) -> Map:
        outline = catalog.spacetime_outline(self.quantity, self.scenario)
        if self.quantity == "cut_entropy" and not self.scenario.entangled:
            return replace(
                outline, absent=NO_PAIRS.format("entropy across a cut") + " Choose another quantity."
            )
        return outline

    @property
    def job(self) -> tuple[Any, ...]:
        shown = any(self.quantity == charge.current.name for charge in self.scenario.model.charges)
        return (
            grids.over_spacetime,
            self.scenario,
            shown or len(self.scenario.edges) < 2,
        )  # then they are free

    @property
    def caption(self) -> list[str]:
        return naming.caption(self.scenario)[:2]

    def axes(self, grid: MapCells) -> tuple[Axis, Axis]:
        return Axis("x", _texts(grid.x)), Axis("t", _texts(grid.y), "time", grid.y.tolist())


def subjects(settings: Settings) -> dict[str, Subject]:
    """Those that mean something for the model, by the names of their cards."""
    scenario, found = settings.recipe().scenario, dict[str, Subject]()
    if isinstance(scenario.model, fg.XXZ):
        found["states"] = States.of(settings, scenario)
    if any(state.paired for state in scenario.model.states):
        found["distance"] = Distance.of(settings, scenario)
    return found | {"spacetime": Spacetime.of(settings, scenario)}


def _texts(values: FloatArray) -> list[str]:
    return [f"{round(value, 9) + 0.0:.4g}".replace("-", "−") for value in values.tolist()]


def _place(stops: FloatArray, value: float) -> float:
    return float(np.interp(value, stops, np.arange(len(stops))))


def _ticks(stops: FloatArray, labels: dict[float, str]) -> Ticks:
    return tuple((_place(stops, value), label) for value, label in labels.items() if value >= stops[0])
