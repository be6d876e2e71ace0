"""Initial states."""

import cmath
import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from numbers import Complex
from typing import Any

from fleagas import checks

Amplitudes = tuple[complex, ...]

MAX_BLOCKS = 64
MAX_LENGTH = 1e7


@dataclass(frozen=True)
class Neel:
    """The Néel state ↑↓↑↓…, with every spin tilted by the angle `theta`, in radians."""

    theta: float = 0.0

    def __post_init__(self) -> None:
        checks.keep_number(self, "theta", -2 * math.pi, 2 * math.pi)

    @property
    def amplitudes(self) -> Amplitudes:
        c, s = math.cos(self.theta / 2), math.sin(self.theta / 2)
        return tuple(first * second for first in (c, 1j * s) for second in (s, -1j * c))


@dataclass(frozen=True)
class Ferro:
    """The ferromagnet ↑↑↑↑…, with every spin tilted by the angle `theta`, in radians."""

    theta: float = 0.0

    def __post_init__(self) -> None:
        checks.keep_number(self, "theta", -2 * math.pi, 2 * math.pi)

    @property
    def amplitudes(self) -> Amplitudes:
        spin = (math.cos(self.theta / 2), 1j * math.sin(self.theta / 2))
        return tuple(first * second for first in spin for second in spin)


@dataclass(frozen=True)
class Dimer:
    """A singlet on every other bond: the Majumdar-Ghosh state."""

    @property
    def amplitudes(self) -> Amplitudes:
        return (0, 1, -1, 0)


@dataclass(frozen=True)
class Cell:
    """One two-site state, repeated. `amplitudes` are those of ↑↑, ↑↓, ↓↑ and ↓↓, with any norm."""

    amplitudes: Amplitudes

    def __post_init__(self) -> None:
        try:
            values = tuple(map(checks.scalar, self.amplitudes))
        except TypeError:
            values = ()
        finite = all(isinstance(value, Complex) and cmath.isfinite(value) for value in values)
        if len(values) != 4 or not finite or not any(values):
            raise checks.Refusal("amplitudes", self.amplitudes, "four finite numbers that are not all zero")
        object.__setattr__(self, "amplitudes", tuple(map(complex, values)))


@dataclass(frozen=True)
class Thermal:
    """The mixed state exp(−βH + βh Sᶻ). It makes no pairs, and so has no entanglement curve."""

    beta: float
    beta_h: float = 0.0

    def __post_init__(self) -> None:
        checks.keep_number(self, "beta", 0, 20)
        checks.keep_number(self, "beta_h", -50, 50)


@dataclass(frozen=True)
class Rods:
    """Hard rods, `density` of them per unit length.

    Their bare velocities v lie in [−1, 1], with probability (1 + 3 · drift · v)/2, whose mean is `drift`.
    """

    density: float
    drift: float = 0.0

    def __post_init__(self) -> None:
        checks.keep_number(self, "density", 0, 10)
        checks.keep_number(self, "drift", -1 / 3, 1 / 3)


CellState = Neel | Ferro | Dimer | Cell
State = CellState | Thermal | Rods


def untilted(state: CellState) -> Amplitudes | None:
    """The normalized amplitudes of a cell with a definite Sᶻ, and None for any other.

    Amplitudes below 1e-5 count as 0, so that 3.1416 will do for π.
    """
    largest = max(max(abs(value.real), abs(value.imag)) for value in state.amplitudes)
    cell = [complex(value.real / largest, value.imag / largest) for value in state.amplitudes]
    cell = [value if abs(value) > 1e-5 else 0j for value in cell]
    if bool(cell[0]) + any(cell[1:3]) + bool(cell[3]) > 1:
        return None
    return tuple(value / math.hypot(*map(abs, cell)) for value in cell)


@dataclass(frozen=True)
class Junction:
    """Two half-lines in different states, joined at x = 0."""

    left: State
    right: State

    def __post_init__(self) -> None:
        _check_state("left", self.left)
        _check_state("right", self.right)


@dataclass(frozen=True)
class Blocks:
    """A row of 1 to 64 `states`, from left to right, which meet at the rising `edges`.

    The first and the last block reach to infinity, so there is one edge fewer than there are states.
    """

    states: tuple[State, ...]
    edges: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        states = _listed("states", self.states, "a list of states, such as [Dimer(), Neel(), Dimer()]")
        checks.whole_number("the number of states", len(states), 1, MAX_BLOCKS)
        for state in states:
            _check_state("each of states", state)
        count = "one number" if len(states) == 2 else f"{len(states) - 1} rising numbers"
        wanted = f"a list of {count}, one fewer than there are states"
        edges = _listed("edges", self.edges, wanted)
        edges = tuple(checks.number("each of edges", edge, -MAX_LENGTH, MAX_LENGTH) for edge in edges)
        if len(edges) != len(states) - 1:
            raise checks.Refusal("edges", list(edges), wanted)
        for earlier, later in pairwise(edges):
            if later <= earlier:
                raise ValueError(
                    f"edges must rise from left to right, but {later:.15g} follows {earlier:.15g}"
                )
        object.__setattr__(self, "states", states)
        object.__setattr__(self, "edges", edges)


def as_row(state: State | Junction | Blocks) -> Blocks:
    """One state is a row of one block, and a junction a row of two."""
    if isinstance(state, Junction):
        return Blocks((state.left, state.right), (0.0,))
    if isinstance(state, Blocks):
        return state
    if not isinstance(state, State):
        raise checks.Refusal("state", state, "a state such as Neel(), a Junction or Blocks")
    return Blocks((state,))


def _check_state(field: str, value: Any) -> None:
    if not isinstance(value, State):
        raise checks.Refusal(field, value, "one state, such as Neel() or Dimer()")


def _listed(field: str, values: Any, allowed: str) -> tuple[Any, ...]:
    if not isinstance(values, Iterable) or isinstance(values, str) or getattr(values, "ndim", 1) != 1:
        raise checks.Refusal(field, values, allowed)
    return tuple(values)
