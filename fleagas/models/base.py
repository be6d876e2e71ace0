"""What a model provides, and the macrostate that the theory and the gas both start from.

A mode is a string length n ≥ 1 and a rapidity λ. Arrays over modes have the axes (string, rapidity).
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline
from scipy.special import entr

from fleagas import checks
from fleagas.arrays import FloatArray, IntArray
from fleagas.models.charges import Charge, Energy, Particles
from fleagas.models.declared import Declared
from fleagas.models.ladder import Dressing, Ladder
from fleagas.models.states import State
from fleagas.stop import NEVER, Stop

SERIES_TOLERANCE = 1e-8
"""How accurately a homogeneous state is dressed."""


class Grid(NamedTuple):
    """A quadrature over rapidity. The nodes ascend, and reversing them negates them."""

    nodes: FloatArray
    weights: FloatArray


class Model(Declared, ABC):
    """An integrable model: its bare particles, how they scatter, and how a macrostate dresses them."""

    hamiltonian: ClassVar[str]
    """In LaTeX."""
    states: ClassVar[tuple[type[State], ...]]
    """The kinds of state that a block of it can be in."""
    carries: ClassVar[tuple[type[Charge], ...]] = (Particles, Energy)
    """The charges that have currents."""
    classical: ClassVar[bool] = False
    """Whether any number of particles may share a level."""
    particle_words: ClassVar[str] = "particles"
    rapidity_words: ClassVar[str] = "rapidity λ"
    length_words: ClassVar[str] = "unit length"

    @property
    def charges(self) -> tuple[Charge, ...]:
        return tuple(charge(self) for charge in self.carries)

    @property
    def counted(self) -> tuple[Charge, ...]:
        """What has a profile: the particles, their energy, and any other charges."""
        kinds: list[type[Charge]] = [Particles, Energy, *self.carries]
        return tuple(charge(self) for charge in dict.fromkeys(kinds))

    @property
    @abstractmethod
    def max_rapidity(self) -> float:
        """The edge of the rapidities in a result. On the real line, the grid reaches beyond it."""

    @property
    def periodic(self) -> bool:
        """Whether −max_rapidity and +max_rapidity are the same point."""
        return False

    @property
    def max_string(self) -> int:
        return 1

    @property
    def reported_strings(self) -> int:
        """How many strings have their velocities in a result."""
        return min(4, self.max_string)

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

    def settled(self, rapidity: FloatArray) -> FloatArray:
        """Where on the grid the velocities of these rapidities are found. It refuses those that have none."""
        edge = self.max_rapidity
        if self.periodic:
            return (within(rapidity, np.inf) + edge) % (2 * edge) - edge
        return within(rapidity, edge)

    def rung(self, string: IntArray) -> IntArray:
        """The rung of the ladder that a kind of particle is on. It moves and scatters like that string."""
        return string

    def sign(self, string: IntArray) -> IntArray:
        """That of its density of levels."""
        return np.ones_like(string)

    def string_name(self, string: int) -> str:
        return self.particle_words

    @property
    @abstractmethod
    def grid(self) -> Grid: ...

    @property
    def vacuum_energy(self) -> float:
        return 0.0

    @property
    def jump_scale(self) -> float:
        """The order of a jump's length."""
        return 1.0

    def check(self, state: State) -> None:
        """Refuse a state that is not one of this model."""
        if not isinstance(state, self.states):
            *others, last = (kind.__name__ for kind in self.states)
            names = f"{', '.join(others)} or {last}" if others else last
            raise checks.Refusal("state", state, f"{names} for {type(self).__name__}")

    @abstractmethod
    def macrostate(self, state: State, stop: Stop = NEVER) -> "Macrostate":
        """The steady state that `state` relaxes to."""

    def string_counts_from(self, strings: int) -> Sequence[int]:
        """Rising counts to try, for what may need more strings than a macrostate has. One count is all."""
        return (self.max_string,)

    def with_strings(self, state: State, counts: Sequence[int], stop: Stop = NEVER) -> Iterator["Macrostate"]:
        """The steady state with each of these rising counts of strings, whether or not they are enough."""
        yield self.macrostate(state, stop)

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


def within(rapidity: FloatArray, edge: float) -> FloatArray:
    allowed = np.isfinite(rapidity) & (np.abs(rapidity) <= edge)
    if not allowed.all():
        rule = "finite" if edge == np.inf else f"from {-edge:g} to {edge:g}"
        raise checks.Refusal("rapidity", rapidity[~allowed][0], rule)
    return rapidity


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

    def __repr__(self) -> str:
        return f"<Macrostate of {self.state} in {self.model}, with {self.strings} strings>"

    @property
    def strings(self) -> int:
        return len(self.holes)

    @property
    def paired(self) -> bool:
        """Whether the particles are born in entangled pairs."""
        return self.state.paired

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

    def held(self, charge: Charge) -> float:
        """The density of a charge, from those of the particles."""
        bare = charge.bare(string_column(self.strings), self.model.grid.nodes)
        return charge.vacuum + self.integrate(bare * self.density)

    @cached_property
    def energy(self) -> float:
        return self.held(Energy(self.model))

    @property
    def magnetization(self) -> float | None:
        """Sᶻ, or None for a model without spin."""
        return None

    @property
    def sum_rule_error(self) -> float:
        """How far the energy of the densities is from the exact energy."""
        return abs(self.energy - self.exact_energy)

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
    def velocity_curves(self) -> CubicSpline:
        """Of the strings that a result reports."""
        return CubicSpline(self.model.grid.nodes, self.velocities[: self.model.reported_strings], axis=1)

    @cached_property
    def max_velocity(self) -> float:
        """The speed of the light cone."""
        return float(np.abs(self.velocity_curves(np.linspace(-1, 1, 2049) * self.model.max_rapidity)).max())

    @property
    def crowding(self) -> float:
        """By what factor backward jumps multiply the levels, where they do so much."""
        return 1.0

    @property
    def front_speed(self) -> float:
        """No disturbance enters the state faster."""
        return 1.01 * self.max_velocity

    def velocity(self, string: int, rapidity: ArrayLike) -> FloatArray:
        """The dressed velocity of a string. For Δ > 1 it has period π in rapidity."""
        model = self.model
        string = checks.whole_number("string", string, 1, model.max_string)
        rapidity = model.settled(np.asarray(rapidity, dtype=float))
        return CubicSpline(model.grid.nodes, self.velocities[string - 1])(rapidity)
