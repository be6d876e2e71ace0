"""A plot as plain data: what is drawn, over which ranges, and with which legend."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fleagas.arrays import FloatArray

Kind = Literal["exact", "gas", "bare", "guide", "picture", "quantum"]
KIND_NAMES: dict[Kind, str] = {
    "exact": "exact",
    "gas": "gas",
    "bare": "bare",
    "guide": "guides",
    "picture": "quasiparticles",
    "quantum": "true quantum",
}
DOTTED: tuple[Kind, ...] = ("gas", "quantum")
"""The other kinds are lines."""
Ticks = tuple[tuple[float, str], ...]


@dataclass(frozen=True)
class Series:
    label: str
    color: str
    """A name from `colors.py`, or #rrggbb."""
    kind: Kind
    x: FloatArray
    y: FloatArray
    error: FloatArray | None = None
    """The standard error of y."""
    pinned: int = 0
    """1 for the latest pin, 2 for the one before, and 0 for the present curves."""
    pin: str = ""
    """The name of that pin."""

    def part(self, kept: slice | NDArray[np.bool]) -> "Series":
        return replace(
            self, x=self.x[kept], y=self.y[kept], error=None if self.error is None else self.error[kept]
        )


class Key(NamedTuple):
    """An entry of a legend. One without a kind explains a color."""

    label: str
    color: str
    kind: Kind | None = None
    pinned: int = 0


@dataclass(frozen=True)
class Chart:
    """Curves over one axis."""

    key: str
    title: str
    help: str = ""
    x_label: str = ""
    y_label: str = ""
    series: list[Series] = field(default_factory=list)
    absent: str = ""
    """Why there is nothing to plot."""
    natural_range: float = 0.0
    """How far the quantity can vary. The axis spans at least a tenth of that, so that noise looks small."""
    signed: bool = False
    """Whether it can be negative. If not, an axis that reaches zero starts there."""
    error_bars: bool = False
    """Bars, for noisy bins, in place of a band."""
    sigmas: int = 2
    """How many standard errors a bar or the band reaches to each side."""
    time_unit: float | None = None
    """If x is time over this unit, the page draws its cursor."""

    def x_range(self) -> tuple[float, float]:
        low, high = _extent([series.x for series in self.series]) or (0.0, 1.0)
        if any(series.kind == "quantum" for series in self.series):  # room for the whole of a ring
            low, high = low - 0.02 * (high - low), high + 0.02 * (high - low)
        return (low, high) if low < high else (low - 0.5, high + 0.5)

    def y_range(self) -> tuple[float, float]:
        low, high = _extent([series.y for series in self.series]) or (0.0, 0.0)
        least_span, from_zero = self.natural_range / 10, not self.signed and abs(low) < 1e-9
        exact = _extent([series.y for series in self.series if series.kind != "gas"])
        if not self.error_bars:
            bands = [
                one.y + sign * self.sigmas * one.error
                for one in self.series
                if one.error is not None
                for sign in (-1, 1)
            ]
            bottom, top = _extent(bands) or (low, high)
            low, high = low if from_zero else min(low, bottom), max(high, top)
        elif not self.signed:  # a variance, where the gas may be many times off, but for a few wild bins
            usual = [
                1.3 * float(np.quantile(one.y, 0.9))
                for one in self.series
                if one.kind == "gas" and one.y.size
            ]
            low, high, from_zero = 0.0, min(high, max([*usual, 1.3 * exact[1] if exact else 0.0])), True
        elif exact:  # a bin with two rare particles has a wild mean, which may not flatten the exact curve
            room = max(0.3 * (exact[1] - exact[0]), least_span) or np.inf
            low, high = max(low, exact[0] - room), min(high, exact[1] + room)
        span = max(high - low, 0.3 * abs(high), 0.3 * abs(low), least_span)
        if span < 1e-9:
            return -0.02, 1.0
        if from_zero:
            return -0.02 * span, 1.06 * span
        middle = (low + high) / 2
        return middle - 0.56 * span, middle + 0.56 * span

    def legend(self) -> list[Key]:
        """What the colors mean, then the strokes, then the pins."""
        present = [series for series in self.series if not series.pinned and series.x.size]
        colors = {series.color for series in present}
        neutral = colors.pop() if len(colors) == 1 else "soft"
        keys = [Key(series.label, series.color) for series in present if series.label]
        keys += [Key(self.kind_name(series), neutral, series.kind) for series in present]
        keys += [Key(one.pin or one.label, neutral, "exact", one.pinned) for one in self.series if one.pinned]
        return list(dict.fromkeys(keys))

    def kind_name(self, series: Series) -> str:
        spread = "" if series.error is None else " ±σ" if self.sigmas == 1 else f" ±{self.sigmas}σ"
        return KIND_NAMES[series.kind] + spread


@dataclass(frozen=True)
class Map:
    """A quantity over a plane, as a color."""

    key: str
    title: str
    help: str = ""
    x_label: str = ""
    y_label: str = ""
    z_label: str = ""
    x: FloatArray = field(default_factory=lambda: np.zeros(0))
    y: FloatArray = field(default_factory=lambda: np.zeros(0))
    z: FloatArray = field(default_factory=lambda: np.zeros((0, 0)))
    """On (y, x), which rise but need not be evenly spaced. NaN is left blank."""
    absent: str = ""
    natural_range: float = 0.0
    mark: tuple[float, float] | None = None
    """A place to ring, such as the present setting."""
    x_ticks: Ticks = ()
    """Places and their labels, for an axis that is not labelled by its own numbers."""
    y_ticks: Ticks = ()
    beside: FloatArray = field(default_factory=lambda: np.zeros(0))
    """The values of other maps, with which it shares its colors."""
    numbered: bool = False
    """Whether each cell shows its value, as in a table."""

    @property
    def signed(self) -> bool:
        """Whether it takes both signs, so that zero deserves a neutral color."""
        low, high = _extent([self.z.ravel(), self.beside]) or (0.0, 0.0)
        return min(-low, high) > 0.01 * max(high - low, self.natural_range)

    def z_range(self) -> tuple[float, float]:
        low, high = _extent([self.z.ravel(), self.beside]) or (0.0, 0.0)
        if self.signed:
            low, high = min(low, -high), max(high, -low)
        lacking = max(max(self.natural_range / 10, 1e-6) - (high - low), 0)
        return (low, high + lacking) if abs(low) < 1e-9 else (low - lacking / 2, high + lacking / 2)


def _extent(arrays: Sequence[FloatArray]) -> tuple[float, float] | None:
    values = np.concatenate([np.zeros(0), *arrays])
    values = values[np.isfinite(values)]
    return (float(values.min()), float(values.max())) if values.size else None
