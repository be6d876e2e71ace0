"""The states of the Bose gas."""

from dataclasses import dataclass
from typing import Any

from fleagas import checks
from fleagas.models.declared import parameter
from fleagas.models.states import State

COLDEST = 30
"""The largest chemical potential, as a multiple of the temperature. The Fermi edge is then still resolved."""


def _temperature() -> Any:
    return parameter("T", "temperature", 0.02, 20, usual=0.5, slider=(0.1, 3, 0.05))


def _chemical_potential() -> Any:
    return parameter("μ", "chemical potential", -20, 20, usual=1.5, slider=(-1, 3, 0.05))


@dataclass(frozen=True)
class Bosons(State, kind="bosons", words="thermal"):
    """The Bose gas in equilibrium. It makes no pairs, and so has no entanglement curve."""

    temperature: float = _temperature()
    chemical_potential: float = _chemical_potential()

    def __post_init__(self) -> None:
        super().__post_init__()
        if abs(self.chemical_potential) > COLDEST * self.temperature * (1 + 1e-9):
            most, hint = COLDEST * self.temperature, f"Its size may be {COLDEST} times the temperature"
            raise checks.Refusal("chemical_potential", self.chemical_potential, "a number", -most, most, hint)


@dataclass(frozen=True)
class Condensate(State, kind="condensate"):
    """An ideal condensate, `density` atoms per unit length, whose repulsion is switched on at t = 0."""

    density: float = parameter("n", "density", 0.02, 5, usual=1.0, slider=(0.1, 2, 0.05))

    paired = True


@dataclass(frozen=True)
class Cloud(State, kind="cloud"):
    """Atoms in equilibrium in the potential ½ `frequency`² (|x| − `separation`/2)²: one well, or two.

    At t = 0 half of them gain the rapidity `kick` and the others lose it, and the scenario's `trap` takes the
    place of the wells.
    """

    temperature: float = _temperature()
    chemical_potential: float = _chemical_potential()
    frequency: float = parameter("Ω", "well frequency", 0.001, 0.2, usual=0.02, slider=(0.01, 0.05, 0.001))
    separation: float = parameter("D", "well separation", 0, 1e4, default=0.0, slider=(0, 400, 10))
    kick: float = parameter("k", "kick", 0, 10, default=0.0, usual=2.0, slider=(0, 4, 0.1))

    uniform = False

    def __post_init__(self) -> None:
        super().__post_init__()
        self.middle()

    def middle(self) -> Bosons:
        """The state in the middle of a well, before any kick."""
        return Bosons(self.temperature, self.chemical_potential)
