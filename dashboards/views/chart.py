"""A plot as data. A view turns results into these, and the browser draws them."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from fleagas.models.base import Macrostate
from fleagas.scenario import Scenario


class Results(NamedTuple):
    """What is known so far about one scenario."""

    scenario: Scenario
    theory: xr.Dataset | None
    gas: xr.Dataset | None
    bulks: tuple[Macrostate, ...]
    label: str = ""
    """What sets pinned results apart."""


class Options(NamedTuple):
    string: int = 1
    side: int = 0
    scaled: bool = False
    guides: bool = False


@dataclass(frozen=True)
class Series:
    label: str
    color: str
    """The name of a color in style.css."""
    kind: Literal["exact", "gas", "bare", "guide", "picture", "quantum"]
    x: ArrayLike
    y: ArrayLike
    error: ArrayLike | None = None
    pinned: int = 0
    """1 for the latest pin, 2 for the one before, and 0 for the present curves."""


@dataclass(frozen=True)
class Chart:
    key: str
    title: str
    help: str
    x_label: str = ""
    y_label: str = ""
    series: list[Series] = field(default_factory=list)
    absent: str = ""
    """Why there is nothing to plot."""
    error_bars: bool = False
    """Bars, for noisy bins, in place of a band."""
    time_unit: float | None = None
    """If x is time over this unit, the cursor is drawn."""


@dataclass(frozen=True)
class View:
    title: str
    options: tuple[str, ...]
    """The settings that it heeds."""
    charts: Callable[[Results, Options], list[Chart]]
    note: Callable[[Results, Options], str]


def beside(
    results: Results, name: str, label: str, color: str, at: tuple[int, ...] = (), unit: float = 1
) -> list[Series]:
    """A quantity from the theory and from the gas, as far as they have arrived."""
    series = []
    for dataset in (results.theory, results.gas):
        if dataset is not None:
            variable = dataset.variables[name]
            x, y = dataset.variables[variable.dims[-1]].values / unit, variable.values[at] / unit
            if dataset is results.gas:
                series.append(
                    Series(label, color, "gas", x, y, dataset.variables[f"{name}_err"].values[at] / unit)
                )
            else:
                series.append(Series(label, color, "exact", x, y))
    return series


def string_color(string: int) -> str:
    return f"string-{min(string, 4)}"


def to_json(chart: Chart) -> dict[str, Any]:
    def numbers(values: ArrayLike) -> list[float | None]:
        return [
            float(f"{value:.6g}") if math.isfinite(value) else None
            for value in np.asarray(values, float).tolist()
        ]

    series = [
        vars(one)
        | {
            name: numbers(values)
            for name in ("x", "y", "error")
            if (values := getattr(one, name)) is not None
        }
        for one in chart.series
    ]
    return vars(chart) | {"series": series}
