"""What differs between the regimes of the chain."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import ClassVar, Protocol

from fleagas.arrays import FloatArray, IntArray
from fleagas.models.base import Grid
from fleagas.models.ladder import Ladder
from fleagas.models.states import Amplitudes
from fleagas.stop import Stop

STRING_COUNTS = (6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256, 384)


class Solution(Protocol):
    """The fillings of a state, and two charges that are known without them."""

    energy: float
    spin: FloatArray
    """The vector (Sˣ, Sʸ, Sᶻ) per site, as far as it is conserved."""

    def holes(self, strings: int) -> FloatArray: ...


@dataclass(frozen=True)
class Regime(ABC):
    """The formulas of one range of Δ ≥ 0. `length` is a string's length."""

    name: ClassVar[str]
    division: int = field(default=1, kw_only=True)
    """How many times as fine as usual the grid is."""

    @property
    def string_counts(self) -> tuple[int, ...]:
        """How many strings a solve tries, one count after another."""
        return STRING_COUNTS

    @property
    @abstractmethod
    def coupling(self) -> float:
        """The factor in εₙ = −π · coupling · aₙ."""

    @property
    @abstractmethod
    def grid(self) -> Grid: ...

    @abstractmethod
    def bare_density(self, length: IntArray, rapidity: FloatArray) -> FloatArray: ...

    @abstractmethod
    def bare_velocity(self, length: IntArray, rapidity: FloatArray) -> FloatArray: ...

    @abstractmethod
    def ladder(self, tolerance: float) -> Ladder: ...

    @abstractmethod
    def quench(self, cell: Amplitudes) -> Solution: ...

    @abstractmethod
    def thermal(self, beta: float, beta_h: float, ladder: Ladder, stop: Stop) -> Solution:
        """β may be negative, which is how the chain at −Δ sees a thermal state."""
