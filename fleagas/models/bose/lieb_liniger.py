"""The Bose gas with a repulsion of zero range, and its steady states."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import expit

from fleagas import checks
from fleagas.arrays import FloatArray, IntArray
from fleagas.cache import remembered
from fleagas.models.base import SERIES_TOLERANCE, Grid, Macrostate, Model, within
from fleagas.models.bose import fillings
from fleagas.models.bose.line import Line, kernel, outermost
from fleagas.models.bose.states import Bosons, Cloud, Condensate
from fleagas.models.charges import Charge, Energy, Particles
from fleagas.models.declared import parameter
from fleagas.models.ladder import Ladder
from fleagas.models.states import State
from fleagas.stop import NEVER, Stop

WEAKEST, STRONGEST = 0.25, 100.0
"""The range of c/n. Only a condensate has the upper limit, since its tail reaches to c."""
TOLERANCE = 2e-4
"""On a sum rule, as a share of its value."""
OUTRUNNING = {"density": 1e-3, "entropy": 1e-2}
"""The shares that may be faster than `max_velocity`."""


class AtomEnergy(Energy):
    def obstacle(self, bulks: Sequence[Macrostate]) -> str | None:
        if any(bulk.paired for bulk in bulks):
            return "A condensate's energy lies in ever faster atoms, and so has no profile."
        return None


@dataclass(frozen=True)
class LiebLiniger(Model, kind="lieb_liniger", words="Bose gas"):
    """H = Σ p²/2 + c Σ δ(xᵢ − xⱼ), with c = `coupling` and the second sum over pairs.

    A state of density n needs c/n of at least 0.25 and, if it is a condensate, of at most 100.
    """

    coupling: float = parameter("c", "coupling", 0.1, 1000, default=1.0, slider=(0.5, 10, 0.1))

    hamiltonian = r"H = \sum_j p_j^2/2 + c \sum_{i<j} \delta(x_i - x_j)"
    states = (Condensate, Bosons, Cloud)
    carries = (Particles, AtomEnergy)
    particle_words = "atoms"
    max_rapidity = 4.0
    forward_jumps = False

    @property
    def counted(self) -> tuple[Charge, ...]:
        return self.charges

    @cached_property
    def line(self) -> Line:
        return Line(self.coupling)

    @property
    def grid(self) -> Grid:
        return self.line.grid

    @property
    def jump_scale(self) -> float:
        return max(2 / self.coupling, 1.0)

    def settled(self, rapidity: FloatArray) -> FloatArray:
        return within(rapidity, 500)

    def check(self, state: State) -> None:
        super().check(state)
        c = self.coupling
        if isinstance(state, Condensate):
            if not WEAKEST <= round(c / state.density, 9) <= STRONGEST:
                declared = state.parameters()["density"]
                low, high = max(c / STRONGEST, declared.low), min(c / WEAKEST, declared.high)
                hint = f"The coupling over the density, c/n, may be from {WEAKEST:g} to {STRONGEST:g}"
                if low > high:
                    raise checks.Refusal("coupling", c, f"at most {STRONGEST * state.density:g}", hint=hint)
                raise checks.Refusal("density", state.density, "a number", low, high, hint)
            return
        thermal = state.middle() if isinstance(state, Cloud) else state
        assert isinstance(thermal, Bosons)
        if (density := _solved(self, thermal).particle_density) > c / WEAKEST:
            hint = f"It gives the density n = {density:.3g}, and c/n must be at least {WEAKEST:g}"
            allowed = f"lower at this temperature and the coupling {c:g}"
            raise checks.Refusal("chemical_potential", thermal.chemical_potential, allowed, hint=hint)

    def macrostate(self, state: State, stop: Stop = NEVER) -> Macrostate:
        """The steady state that `state` relaxes to. Raises `SolverError` if it fails its sum rule."""
        self.check(state)
        if not isinstance(state, Bosons | Condensate):
            hint = "A cloud differs from place to place, and has no one steady state"
            raise checks.Refusal("state", state, "Condensate or Bosons", hint=hint)
        steady = _solved(self, state)
        if not steady.sum_rule_error <= TOLERANCE * steady.exact_energy + 1e-12:
            raise checks.SolverError(
                f"The macrostate of {state} at coupling = {self.coupling:g} cannot be trusted: its energy is "
                f"off by {steady.sum_rule_error:.1e}. A warmer state may solve."
            )
        return steady

    def bare_density(self, string: IntArray, rapidity: FloatArray) -> FloatArray:
        return np.full(np.broadcast(string, rapidity).shape, 1 / (2 * np.pi))

    def bare_velocity(self, string: IntArray, rapidity: FloatArray) -> FloatArray:
        return rapidity * np.ones_like(string)

    def bare_energy(self, string: IntArray, rapidity: FloatArray) -> FloatArray:
        return self.bare_velocity(string, rapidity) ** 2 / 2

    def scattering(self, strings: int, separation: FloatArray) -> FloatArray:
        return np.outer([0, 0, -1], kernel(self.coupling, separation))

    def ladder(self, tolerance: float) -> Ladder:
        """With one rung, the longest series is cheap enough for any tolerance."""
        return _ladder(self.line)

    def finer(self, division: int) -> "LiebLiniger":
        return FinerLiebLiniger(self.coupling, division)


@dataclass(frozen=True)
class FinerLiebLiniger(LiebLiniger):
    division: int = 1

    @cached_property
    def line(self) -> Line:
        return Line(self.coupling, self.division)


class Atoms(Macrostate):
    """A steady state of the Bose gas. Its scalars are per unit length."""

    @cached_property
    def energy(self) -> float:
        """A condensate's converges only as 1/λ, and is that of its formula, c n²/2, at the solved density."""
        if isinstance(self.state, Condensate):
            return self.exact_energy * (self.particle_density / self.state.density) ** 2
        return self.held(Energy(self.model))

    @cached_property
    def max_velocity(self) -> float:
        """There is no light cone. All but 1% of the entropy, and 0.1% of the atoms, are slower than this."""
        speeds, weights = np.abs(self.velocities), self.model.grid.weights
        return max(outermost(speeds, getattr(self, name) * weights, few) for name, few in OUTRUNNING.items())

    @property
    def crowding(self) -> float:
        return 2 * np.pi * float(self.total_density.max())

    @property
    def front_speed(self) -> float:
        return float(np.abs(self.velocities).max())


@remembered(megabytes=8)
def _ladder(line: Line) -> Ladder:
    return line.ladder()


@remembered(megabytes=2)
def _solved(model: LiebLiniger, state: Bosons | Condensate) -> Atoms:
    nodes = model.grid.nodes
    if isinstance(state, Condensate):
        log_y = fillings.after_quench(model.coupling, state.density, nodes)
    else:
        log_y = fillings.thermal(state, model.ladder(SERIES_TOLERANCE), nodes)
    holes = expit(log_y)[None]
    arrays = (holes, *model.dress(holes))
    for array in arrays:
        array.flags.writeable = False  # the cache hands them to every caller
    if isinstance(state, Condensate):
        return Atoms(model, state, *arrays, model.coupling * state.density**2 / 2)
    # Euler's relation e = T s + μ n − P, with the current of momentum for the pressure.
    steady = Atoms(model, state, *arrays, math.nan)
    free = state.temperature * steady.entropy_density + state.chemical_potential * steady.particle_density
    return replace(steady, exact_energy=free - steady.integrate(nodes * steady.filling * steady.current))
