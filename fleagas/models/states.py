"""Initial states."""

import cmath
import math
from dataclasses import dataclass
from numbers import Complex

from fleagas import checks

Amplitudes = tuple[complex, ...]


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
            values = tuple(self.amplitudes)
        except TypeError:
            values = ()
        finite = all(isinstance(value, Complex) and cmath.isfinite(value) for value in values)
        if len(values) != 4 or not finite or not any(values):
            raise checks.refusal("amplitudes", self.amplitudes, "four finite numbers that are not all zero")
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


@dataclass(frozen=True)
class Junction:
    """Two half-lines in different states, joined at x = 0."""

    left: State
    right: State

    def __post_init__(self) -> None:
        for side in ("left", "right"):
            if not isinstance(getattr(self, side), State):
                raise checks.refusal(side, getattr(self, side), "one state, such as Neel() or Dimer()")
