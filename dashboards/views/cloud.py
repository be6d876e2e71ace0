"""The Profiles view of a cloud, whose curves follow the clock."""

import base64
import math
from dataclasses import dataclass, fields, replace

import numpy as np
import xarray as xr

from dashboards.views.view import Results
from fleagas.arrays import FloatArray
from fleagas.charts import catalog, clouds
from fleagas.charts.chart import Chart, Series

UNKNOWN = 2**16 - 1
MIDDLE = 5
"""So many bins make the middle of a cloud."""


@dataclass(frozen=True)
class Reel(Series):
    """A curve that is even, at every time of a run. `y` is its envelope, which sets the axes."""

    frames: str = ""
    """Its right half on (t, x), as 16 bits each in base64. They count `unit`, or are `UNKNOWN`."""
    unit: float = 1.0
    duration: float = 1.0

    def at(self, t: float) -> Series:
        """As static/chart.js draws it."""
        counts = np.frombuffer(base64.b64decode(self.frames), "<u2").reshape(-1, len(self.x) // 2 + 1)
        place, values = t / self.duration * (len(counts) - 1), np.where(counts == UNKNOWN, np.nan, counts)
        before, after = (values[min(nearest(place), len(counts) - 1)] for nearest in (math.floor, math.ceil))
        half = self.unit * (before + place % 1 * (after - before))
        plain = {field.name: getattr(self, field.name) for field in fields(Series)}
        plain["y"] = np.concatenate([half[:0:-1], half])
        still = Series(**plain)
        return still.part(np.isfinite(still.y) & (t <= self.duration))


def stilled(chart: Chart, t: float) -> Chart:
    """With its reels, if it has any, stopped at one time."""
    if not any(isinstance(one, Reel) for one in chart.series):
        return chart
    series = [one.at(t) if isinstance(one, Reel) else one for one in chart.series]
    return replace(chart, title=f"{chart.title} at t = {t:.4g}", series=series)


def charts(results: Results) -> list[Chart]:
    known = [result for result in (results.theory, results.gas) if result is not None]
    density = replace(
        clouds.outline("density", "x", results.scenario),
        key="cloud_density",
        title="Density",
        help="The atoms per unit length, at the time on the clock. Each gas counts with its mirror image.",
        y_label="atoms per unit length",
        series=[_reel(result, "density") for result in known],
    )
    spectrum = replace(
        clouds.outline("rapidity_density", "rapidity", results.scenario),
        series=[_reel(result, "rapidity_density") for result in known],
    )
    middle = replace(
        clouds.outline("density", "t", results.scenario),
        key="middle_density",
        title="Density in the middle",
        help="The atoms per unit length around x = 0, as time passes.",
        y_label=density.y_label,
        series=[_in_the_middle(result) for result in known],
    )
    return [density, spectrum, middle]


def note(results: Results) -> str:
    scenario, words = results.scenario, []
    if scenario.trap:
        words.append(f"An atom alone would swing to and fro once in t = {2 * math.pi / scenario.trap:.0f}.")
    else:
        words.append("Without a trap the rapidities never change, since collisions keep them.")
    if results.theory is not None and (last := results.theory.attrs.get("trusted_until")) is not None:
        until = f"after t = {last:.4g}" if np.isfinite(last) else "from the start"
        words.append(f"The cloud has detail too fine for the theory's grid {until}, so only the gas goes on.")
    if scenario.trap and results.gas is not None:
        drift = abs(results.gas["energy_drift"].values[-1])
        words.append(f"The gas keeps its energy to {max(math.ceil(1000 * drift), 1) / 10:g}% over the run.")
    return " ".join(words)


def _reel(result: xr.Dataset, name: str) -> Reel:
    variable = result.variables[name]
    t, x = (result.variables[axis].values for axis in variable.dims)
    envelope: FloatArray = np.nan_to_num(variable.values).max(axis=0)
    unit = max(float(envelope.max()), 1e-9) / (UNKNOWN - 1)
    counts = np.nan_to_num(np.rint(variable.values[:, len(x) // 2 :] / unit), nan=UNKNOWN).astype("<u2")
    kind, frames = catalog.KINDS[result.attrs["method"]], base64.b64encode(counts.tobytes()).decode()
    return Reel("", "ink", kind, x, envelope, frames=frames, unit=unit, duration=float(t[-1]))


def _in_the_middle(result: xr.Dataset) -> Series:
    density = result.variables["density"].values
    first = (density.shape[1] - MIDDLE) // 2
    mean = density[:, first : first + MIDDLE].mean(axis=1)
    series = Series("", "ink", catalog.KINDS[result.attrs["method"]], result.variables["t"].values, mean)
    return series.part(np.isfinite(mean))
