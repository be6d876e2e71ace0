"""What a model provides, and the macrostate that the theory and the gas both start from.

A mode is a string length n ≥ 1 and a rapidity λ. Arrays over modes have the axes (string, rapidity).
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline
from scipy.special import entr

from fleagas import checks
from fleagas.arrays import FloatArray, IntArray
from fleagas.models.ladder import Dressing, Ladder
from fleagas.models.states import CellState, State
from fleagas.stop import NEVER, Stop

SERIES_TOLERANCE = 1e-8
"""How accurately a homogeneous state is dressed."""
SETTLED_RAPIDITY = 5.0
"""At Δ = 1, a velocity further out depends on strings that are too long to be kept."""


class Grid(NamedTuple):
    """A quadrature over rapidity. The nodes ascend, and reversing them negates them."""

    nodes: FloatArray
    weights: FloatArray


class Model(ABC):
    """An integrable model: its bare particles, how they scatter, and how a macrostate dresses them."""

    @property
    @abstractmethod
    def max_rapidity(self) -> float:
        """The edge of the rapidities in a result. On the real line, the grid reaches beyond it."""

    @property
    @abstractmethod
    def periodic(self) -> bool:
        """Whether −max_rapidity and +max_rapidity are the same point."""

    @property
    @abstractmethod
    def max_string(self) -> int: ...

    @property
    @abstractmethod
    def reported_strings(self) -> int:
        """How many strings have their velocities in a result."""

    @property
    def forked(self) -> bool:
        """Whether the last string is instead one spin of the other parity, as in the gapless chain.

        It then mirrors the string before it, and the densities fix the sign of Sᶻ.
        """
        return False

    @property
    def forward_jumps(self) -> bool:
        """Whether no particle ever jumps backward when it passes another."""
        return True

    @property
    def slack(self) -> float:
        """By what factor the theory's usual error may be exceeded, where long strings settle slowly."""
        return 1.0

    @property
    def unbounded(self) -> bool:
        """Whether rapidities cover the real line."""
        return bool(self.grid.nodes[-1] > self.max_rapidity)

    @property
    def reported(self) -> np.ndarray:
        """Which nodes of the grid lie within `max_rapidity`."""
        return np.abs(self.grid.nodes) <= self.max_rapidity

    def other_parity(self, string: IntArray) -> np.ndarray:
        return (np.asarray(string) == self.max_string) & self.forked

    def rung(self, string: IntArray) -> IntArray:
        """The length of the string that a kind of particle moves and scatters like."""
        return string - self.other_parity(string)

    def sign(self, string: IntArray) -> IntArray:
        return 1 - 2 * self.other_parity(string)

    def flipped(self, string: IntArray) -> IntArray:
        """How many spins it turns down."""
        return np.where(self.other_parity(string), 1, string)

    def string_name(self, string: int) -> str:
        return "other parity" if self.other_parity(np.array(string)) else f"n = {string}"

    @property
    @abstractmethod
    def grid(self) -> Grid: ...

    @property
    @abstractmethod
    def vacuum_energy(self) -> float: ...

    @property
    @abstractmethod
    def jump_scale(self) -> float:
        """The order of a jump's length."""

    @abstractmethod
    def check(self, state: State) -> None:
        """Refuse a state that is not one of this model."""

    @abstractmethod
    def macrostate(self, state: State, stop: Stop = NEVER) -> "Macrostate":
        """The steady state that `state` relaxes to."""

    @abstractmethod
    def bare_density(self, string: IntArray, rapidity: FloatArray) -> FloatArray:
        """The density of levels in the vacuum, a."""

    @abstractmethod
    def bare_velocity(self, string: IntArray, rapidity: FloatArray) -> FloatArray: ...

    @abstractmethod
    def bare_energy(self, string: IntArray, rapidity: FloatArray) -> FloatArray: ...

    @abstractmethod
    def scattering(self, strings: int, separation: FloatArray) -> FloatArray:
        """Rows C₀ … C_{2·strings}, such that Tₙₘ = C_{n+m} − C_{|n−m|} at each separation in rapidity.

        n and m are rungs, and T takes the signs of both. Particle i jumps by Tᵢⱼ/aᵢ when it passes j.
        """

    @abstractmethod
    def ladder(self, tolerance: float) -> Ladder:
        """The model's equations, with as many terms as make a series right to `tolerance`."""

    def finer(self, division: int) -> "Model":
        """The same model, on a grid with `division` times the nodes."""
        raise NotImplementedError

    def dress(self, holes: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The total density ρᵗ and its current ρᵗv in a homogeneous state, given 1 − ϑ on the grid."""
        return Dressing(self.ladder(SERIES_TOLERANCE))(holes)


def string_column(strings: int) -> IntArray:
    """1 … strings, shaped to broadcast against rapidities."""
    return np.arange(1, strings + 1)[:, None]


def level_entropy(holes: FloatArray) -> FloatArray:
    """σ(ϑ) = −ϑ ln ϑ − (1−ϑ) ln(1−ϑ)."""
    return entr(holes) + entr(1 - holes)


@dataclass(frozen=True, eq=False, repr=False)
class Macrostate:
    """A steady state. Its scalars are per site.

    The public part is `energy`, `magnetization`, `particle_density`, `entropy_density`,
    `production_rate`, `max_velocity`, `sum_rule_error` and `velocity`.
    """

    model: Model
    state: State
    holes: FloatArray
    """1 − ϑ, which keeps its digits where a cold state fills nearly every level."""
    total_density: FloatArray
    current: FloatArray
    exact_energy: float
    magnetization: float | None
    """Sᶻ with its sign, which the densities do not fix. None for a model without spin."""
    transverse: tuple[float, ...] = (0.0, 0.0)
    """Sˣ and Sʸ, which only the Heisenberg point conserves."""

    def __repr__(self) -> str:
        return f"<Macrostate of {self.state} in {self.model}, with {self.strings} strings>"

    @property
    def strings(self) -> int:
        return len(self.holes)

    @property
    def paired(self) -> bool:
        """Whether the particles are born in entangled pairs."""
        return isinstance(self.state, CellState)

    @property
    def filling(self) -> FloatArray:
        return 1 - self.holes

    @property
    def density(self) -> FloatArray:
        return self.filling * self.total_density

    @property
    def entropy(self) -> FloatArray:
        return self.total_density * level_entropy(self.holes)

    @property
    def velocities(self) -> FloatArray:
        return self.current / self.total_density

    def integrate(self, values: FloatArray) -> float:
        """Σₙ ∫ dλ."""
        return float(np.sum(values @ self.model.grid.weights))

    @cached_property
    def energy(self) -> float:
        bare = self.model.bare_energy(string_column(self.strings), self.model.grid.nodes)
        return self.model.vacuum_energy + self.integrate(bare * self.density)

    @property
    def sum_rule_error(self) -> float:
        """How far the energy of the densities is from the exact energy."""
        return abs(self.energy - self.exact_energy)

    @property
    def polarization(self) -> float:
        """The spin per site, as the densities know it: its size, or Sᶻ itself in the gapless chain."""
        spin = self.magnetization or 0.0
        return spin if self.model.forked else math.hypot(spin, *self.transverse)

    @cached_property
    def unflipped(self) -> float:
        """1/2 − Σ n∫ρₙ. It exceeds `polarization` by the spins in strings that are too long to be kept."""
        return 0.5 - self.integrate(self.model.flipped(string_column(self.strings)) * self.density)

    @property
    def particle_density(self) -> float:
        return self.integrate(self.density)

    @cached_property
    def entropy_density(self) -> float:
        return self.integrate(self.entropy)

    @cached_property
    def production_rate(self) -> float | None:
        """dS/dt across one cut, Σ∫ |v| s. None for a state that makes no pairs."""
        return self.integrate(np.abs(self.current) * level_entropy(self.holes)) if self.paired else None

    @cached_property
    def per_site(self) -> dict[str, float]:
        """What a profile has in this state, by its name in a result."""
        values = {
            "density": self.particle_density,
            "energy": self.energy,
            "entropy_density": self.entropy_density,
        }
        return values if self.magnetization is None else values | {"magnetization": self.magnetization}

    @cached_property
    def velocity_curves(self) -> CubicSpline:
        """Of the strings that a result reports."""
        return CubicSpline(self.model.grid.nodes, self.velocities[: self.model.reported_strings], axis=1)

    @cached_property
    def max_velocity(self) -> float:
        """The speed of the light cone."""
        return float(np.abs(self.velocity_curves(np.linspace(-1, 1, 2049) * self.model.max_rapidity)).max())

    def velocity(self, string: int, rapidity: ArrayLike) -> FloatArray:
        """The dressed velocity of a string. For Δ > 1 it has period π in rapidity."""
        model = self.model
        string = checks.whole_number("string", string, 1, model.max_string)
        rapidity, edge = np.asarray(rapidity, dtype=float), model.max_rapidity
        any_number = model.periodic or model.forked
        if model.unbounded:
            edge = SETTLED_RAPIDITY
        allowed = np.isfinite(rapidity) if any_number else np.abs(rapidity) <= edge
        if not allowed.all():
            rule = "finite" if any_number else f"from {-edge:g} to {edge:g}"
            raise checks.Refusal("rapidity", rapidity[~allowed][0], rule)
        if model.periodic:
            rapidity = (rapidity + edge) % (2 * edge) - edge
        elif model.forked:  # the velocities have reached their limits
            rapidity = np.clip(rapidity, *model.grid.nodes[[0, -1]])
        steady = self if string <= self.strings else self.keeping(string)
        return CubicSpline(model.grid.nodes, steady.velocities[string - 1])(rapidity)

    def keeping(self, strings: int) -> "Macrostate":
        """The same fillings, with long strings dropped or empty ones added."""
        padding = ((0, max(strings - self.strings, 0)), (0, 0))
        holes = np.pad(self.holes[:strings], padding, constant_values=1.0)
        total_density, current = self.model.dress(holes)
        return replace(self, holes=holes, total_density=total_density, current=current)


def on_one_axis(bulks: Sequence[Macrostate]) -> bool:
    """Whether no two magnetizations meet at an angle, which the densities could not follow."""
    spins = np.array([(*bulk.transverse, bulk.magnetization or 0.0) for bulk in bulks])
    return not spins[:, :2].any() or bool(np.abs(np.cross(spins[:, None], spins)).max() < 1e-9)
