"""The spin of the chain: a charge of which the densities often know only the size."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, cast

import numpy as np
from numpy.typing import ArrayLike

from fleagas import checks
from fleagas.arrays import FloatArray, IntArray
from fleagas.models.base import Macrostate
from fleagas.models.charges import Charge
from fleagas.models.states import CellState, Thermal
from fleagas.quantities import PROFILE, Quantity

if TYPE_CHECKING:
    from fleagas.models.chain.xxz import XXZ

WEAK_FIELD = 1e-4
"""A βh to which Sᶻ is proportional."""
SUM_RULE = 4e-5
"""In the gapless chain, densities that give Sᶻ at all give it as well as this."""
OFF_AXIS = (
    "At this Δ, the particles of a block count its spin along an axis of their own. "
    "So their densities do not give Sᶻ."
)


@dataclass(frozen=True, eq=False, repr=False)
class SpinMacrostate(Macrostate):
    model: "XXZ"
    spin: tuple[float, ...]
    """(Sˣ, Sʸ, Sᶻ) per site. Only Δ = 1 conserves the first two, and Δ = −1 their staggered form."""

    @property
    def magnetization(self) -> float:
        return self.spin[2]

    @property
    def polarization(self) -> float:
        """The spin per site, as the densities know it: its size, or Sᶻ itself in the gapless chain."""
        return self.spin[2] if self.model.forked else math.hypot(*self.spin)

    @cached_property
    def unflipped(self) -> float:
        """1/2 − Σ n∫ρₙ. It exceeds `polarization` by the spins in strings that are too long to be kept."""
        return self.held(Spin(self.model))

    def velocity(self, string: int, rapidity: ArrayLike) -> FloatArray:
        string = checks.whole_number("string", string, 1, self.model.max_string)
        return Macrostate.velocity(self.model.resolving(self, string), string, rapidity)


class Spin(Charge, name="spin"):
    model: "XXZ"
    density = Quantity(
        "magnetization",
        "magnetization per site",
        PROFILE,
        "Magnetization",
        "Sᶻ per site",
        "The mean spin along z.",
        natural_range=1.0,
        signed=True,
    )
    outlying = True

    def bare(self, string: IntArray, rapidity: FloatArray) -> FloatArray:
        return -self.model.flipped(string) * np.ones_like(rapidity)

    @property
    def vacuum(self) -> float:
        return 0.5

    @property
    def unsigned(self) -> bool:
        return not self.model.forked

    def exact(self, bulk: Macrostate) -> float:
        return cast(SpinMacrostate, bulk).magnetization

    def size(self, bulk: Macrostate) -> float:
        return cast(SpinMacrostate, bulk).polarization

    def susceptibility(self, bulk: Macrostate) -> float | None:
        """After a quench it is half the variance of Sᶻ per site, as in a field: a pair has twice the spin.

        That fails at the Heisenberg point, where Sˣ and Sʸ are conserved too.
        """
        if isinstance(bulk.state, Thermal):
            in_a_field = replace(bulk.state, beta_h=WEAK_FIELD)
            return next(self.model.with_strings(in_a_field, [2])).magnetization / WEAK_FIELD
        if not self.model.periodic:
            return None
        sizes = np.abs(cast(CellState, bulk.state).amplitudes)
        chances = (sizes / sizes.max()) ** 2
        return float(chances[[0, 3]].sum() / chances.sum() / 4)

    def obstacle(self, bulks: Sequence[Macrostate]) -> str | None:
        spins = np.array([cast(SpinMacrostate, bulk).spin for bulk in bulks])
        if spins[:, :2].any() and np.abs(np.cross(spins[:, None], spins)).max() >= 1e-9:
            return "Two directions of spin meet here, and the particles carry only its size."
        if self.model.forked and any(abs(bulk.held(self) - self.exact(bulk)) > SUM_RULE for bulk in bulks):
            return OFF_AXIS
        return None
