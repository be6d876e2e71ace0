"""Initial states."""

import cmath
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import pairwise
from numbers import Complex
from typing import Any, ClassVar

from fleagas import checks
from fleagas.models.declared import Declared, parameter

Amplitudes = tuple[complex, ...]

MAX_BLOCKS = 64
MAX_LENGTH = 1e7


class State(Declared):
    """What fills one block."""

    paired: ClassVar[bool] = False
    """Whether its particles are born in entangled pairs."""
    uniform: ClassVar[bool] = True
    """Whether it is the same everywhere. One that is not has the whole line to itself, and no macrostate."""


def _tilt() -> Any:
    turn = 2 * math.pi
    return parameter("θ", "tilt", -turn, turn, default=0.0, slider=(0, math.pi, math.pi / 60), angle=True)


@dataclass(frozen=True)
class Neel(State, kind="neel", words="Néel"):
    """The Néel state ↑↓↑↓…, with every spin tilted by the angle `theta`, in radians."""

    theta: float = _tilt()

    paired = True

    @property
    def amplitudes(self) -> Amplitudes:
        c, s = math.cos(self.theta / 2), math.sin(self.theta / 2)
        return tuple(first * second for first in (c, 1j * s) for second in (s, -1j * c))


@dataclass(frozen=True)
class Ferro(State, kind="ferro", words="ferromagnet"):
    """The ferromagnet ↑↑↑↑…, with every spin tilted by the angle `theta`, in radians."""

    theta: float = _tilt()

    paired = True

    @property
    def amplitudes(self) -> Amplitudes:
        spin = (math.cos(self.theta / 2), 1j * math.sin(self.theta / 2))
        return tuple(first * second for first in spin for second in spin)


@dataclass(frozen=True)
class Dimer(State, kind="dimer"):
    """A singlet on every other bond: the Majumdar-Ghosh state."""

    paired = True

    @property
    def amplitudes(self) -> Amplitudes:
        return (0, 1, -1, 0)


@dataclass(frozen=True)
class Cell(State, kind="cell"):
    """One two-site state, repeated. `amplitudes` are those of ↑↑, ↑↓, ↓↑ and ↓↓, with any norm."""

    amplitudes: Amplitudes

    paired = True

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
class Thermal(State, kind="thermal"):
    """The mixed state exp(−βH + βh Sᶻ). It makes no pairs, and so has no entanglement curve."""

    beta: float = parameter("β", "inverse temperature", 0, 20, usual=0.5, slider=(0, 5, 0.05))
    beta_h: float = parameter("βh", "field", -50, 50, default=0.0, usual=0.25, slider=(-5, 5, 0.05))


@dataclass(frozen=True)
class Rods(State, kind="rods"):
    """Hard rods, `density` of them per unit length.

    Their bare velocities v lie in [−1, 1], with probability (1 + 3 · drift · v)/2, whose mean is `drift`.
    """

    density: float = parameter("density", "density", 0, 10, usual=0.3, slider=(0, 0.8, 0.01))
    drift: float = parameter("drift", "drift", -1 / 3, 1 / 3, default=0.0, slider=(-0.33, 0.33, 0.01))


CellState = Neel | Ferro | Dimer | Cell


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
class Junction(Declared, kind="junction"):
    """Two half-lines in different states, joined at x = 0."""

    left: State
    right: State

    def __post_init__(self) -> None:
        _check_state("left", self.left)
        _check_state("right", self.right)


@dataclass(frozen=True)
class Blocks(Declared, kind="blocks"):
    """A row of 1 to 64 `states`, from left to right, which meet at the rising `edges`.

    The first and the last block reach to infinity, so there is one edge fewer than there are states.
    """

    states: tuple[State, ...]
    edges: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        states = _listed("states", self.states, "a list of states, such as [Dimer(), Neel(), Dimer()]")
        checks.whole_number("the number of states", len(states), 1, MAX_BLOCKS)
        for state in states:
            if len(states) > 1 or not isinstance(state, State):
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

    @classmethod
    def along(
        cls, function: Callable[[float], State], start: float, end: float, count: int = MAX_BLOCKS
    ) -> "Blocks":
        """A smooth profile as `count` blocks, where ``function(x)`` gives the state at x.

        The states are those at even points from `start` to `end`, and meet halfway between them. So the line
        has the state of each end beyond it. The error of S, of I and of what has passed falls as 1/count².
        """
        if not callable(function):
            raise checks.Refusal("function", function, "a function that gives the state at x")
        start = checks.number("start", start, -MAX_LENGTH, MAX_LENGTH)
        end = checks.number("end", end, -MAX_LENGTH, MAX_LENGTH)
        if end <= start:
            raise checks.Refusal("end", end, f"above start = {start:.15g}")
        gaps = checks.whole_number("count", count, 1, MAX_BLOCKS) - 1
        points = [start + (end - start) * k / gaps for k in range(gaps)] + [
            end if gaps else (start + end) / 2
        ]
        states = []
        for x in points:
            try:
                states.append(function(x))
            except checks.Refusal as refusal:
                raise ValueError(f"at x = {x:g}: {refusal}") from refusal
            _check_state(f"function({x:g})", states[-1])
        return cls(tuple(states), tuple((left + right) / 2 for left, right in pairwise(points)))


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
    if not value.uniform:
        hint = f"A {value.words} has the whole line to itself, so give it alone"
        raise checks.Refusal(field, value, "a state that is the same everywhere", hint=hint)


def _listed(field: str, values: Any, allowed: str) -> tuple[Any, ...]:
    if not isinstance(values, Iterable) or isinstance(values, str) or getattr(values, "ndim", 1) != 1:
        raise checks.Refusal(field, values, allowed)
    return tuple(values)
