"""What the particles carry. Each charge has a density, a current and an amount that has passed."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from fleagas.arrays import FloatArray, IntArray
from fleagas.quantities import CURVE, PROFILE, Quantity, declare

if TYPE_CHECKING:
    from fleagas.models.base import Macrostate, Model


class Charge(ABC):
    """A subclass gives its name and its density, and thereby declares all the quantities that follow."""

    name: ClassVar[str]
    density: ClassVar[Quantity]
    current: ClassVar[Quantity]
    passed: ClassVar[Quantity]
    variance: ClassVar[Quantity]

    outlying: ClassVar[bool] = False
    """Whether modes that are too rare to be kept hold a share of it that matters."""

    def __init_subclass__(cls, name: str = "", words: str = "") -> None:
        """`words` complete "the current of …"."""
        if not name:
            return
        cls.name, words, span = name, words or name, cls.density.natural_range
        cls.current = Quantity(
            f"{name}_current",
            f"current of {words}",
            PROFILE,
            f"Current of {words}",
            f"{words} per unit time",
            f"The net flow of {words} to the right.",
            natural_range=span / 2,
            signed=True,
        )
        cls.passed = Quantity(
            f"{name}_passed",
            f"net amount of {words} that has passed to the right",
            CURVE,
            f"{words.capitalize()} passed",
            f"{words} passed",
            f"The net amount of {words} that has crossed to the right since the start.",
            natural_range=10 * span,
            signed=True,
        )
        cls.variance = Quantity(
            f"{name}_passed_variance",
            f"variance of the net amount of {words} that has passed x = 0",
            CURVE,
            f"Variance of the {words} passed",
            f"variance of {words} passed",
            f"How much the net amount of {words} that has crossed x = 0 differs from one run to another.",
        )
        declare(cls.density, cls.current, cls.passed, cls.variance)

    def __init__(self, model: "Model") -> None:
        self.model = model

    @abstractmethod
    def bare(self, string: IntArray, rapidity: FloatArray) -> FloatArray:
        """What one particle carries, in the shape to which the arguments broadcast."""

    @property
    def vacuum(self) -> float:
        """Its density where there is no particle."""
        return 0.0

    @property
    def natural_range(self) -> float:
        """Of its density, in this model."""
        return self.density.natural_range

    def exact(self, bulk: "Macrostate") -> float:
        """Its true density, from outside the densities of the particles where that is known."""
        return bulk.held(self)

    def size(self, bulk: "Macrostate") -> float:
        """What the densities would give with no mode left out. It differs from `exact` if `unsigned`."""
        return self.exact(bulk)

    def profile(self, bulk: "Macrostate") -> float:
        """What its profile has in a state that nothing has disturbed."""
        return self.exact(bulk) if self.outlying else bulk.held(self)

    @property
    def unsigned(self) -> bool:
        """Whether the densities give only its size. Its sign then travels with the height of that size."""
        return False

    def obstacle(self, bulks: Sequence["Macrostate"]) -> str | None:
        """Why a row of these states has no profile of it, in a sentence, or None if it has one."""
        return None

    def susceptibility(self, bulk: "Macrostate") -> float | None:
        """From the free energy, if that is known, for a state in which an `unsigned` charge is zero."""
        return None

    def sign(self, bulks: Sequence["Macrostate"]) -> float | None:
        """What turns its size into its value all along a row, or None if no one number does."""
        if self.obstacle(bulks):
            return None
        shares = [self.exact(bulk) / self.size(bulk) for bulk in bulks if self.unsigned and self.size(bulk)]
        return None if min(shares, default=1) < 0 < max(shares, default=1) else (shares or [1.0])[0]


class Particles(Charge, name="particle", words="particles"):
    density = Quantity(
        "density",
        "particles per unit length",
        PROFILE,
        "Particle density",
        "particles per {length}",
        "The number of particles of all kinds per {length}.",
        natural_range=0.5,
    )

    def bare(self, string: IntArray, rapidity: FloatArray) -> FloatArray:
        return np.ones(np.broadcast(string, rapidity).shape)


class Energy(Charge, name="energy"):
    density = Quantity(
        "energy",
        "energy per unit length",
        PROFILE,
        "Energy",
        "energy per {length}",
        "The energy per {length}.",
        natural_range=0.5,
        signed=True,
    )

    def bare(self, string: IntArray, rapidity: FloatArray) -> FloatArray:
        return self.model.bare_energy(string, rapidity)

    @property
    def vacuum(self) -> float:
        return self.model.vacuum_energy

    @property
    def natural_range(self) -> float:
        return self.density.natural_range + 2 * abs(self.vacuum)

    def exact(self, bulk: "Macrostate") -> float:
        return bulk.exact_energy
