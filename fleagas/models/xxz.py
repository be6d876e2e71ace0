"""The gapped XXZ chain."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fleagas import checks
from fleagas.arrays import FloatArray, IntArray
from fleagas.cache import remembered
from fleagas.models.base import SERIES_TOLERANCE, Grid, Macrostate, Model, string_column
from fleagas.models.cells import CellQuench
from fleagas.models.dressing import Modes, graded_grid
from fleagas.models.states import CellState, State, Thermal
from fleagas.models.thermal import ThermalEquilibrium

TOLERANCE = 4e-5
"""On what longer strings would add to the energy, the entropy and the velocities of strings 1 and 2."""
SOLVE_BYTES = 2**23
STRING_COUNTS = (6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256, 384)


@dataclass(frozen=True)
class XXZ(Model):
    """H = Σ (SˣSˣ + SʸSʸ + Δ SᶻSᶻ), with 1.02 ≤ Δ = cosh η ≤ 20."""

    delta: float

    max_rapidity = math.pi / 2
    periodic = True
    max_string = STRING_COUNTS[-1]
    reported_strings = 4

    def __post_init__(self) -> None:
        checks.keep_number(self, "delta", 1.02, 20)

    @property
    def eta(self) -> float:
        return math.acosh(self.delta)

    @cached_property
    def grid(self) -> Grid:
        return graded_grid(self.eta)

    @property
    def vacuum_energy(self) -> float:
        return self.delta / 4

    @property
    def jump_scale(self) -> float:
        return 1.0

    def check(self, state: State) -> None:
        if not isinstance(state, CellState | Thermal):
            raise checks.refusal("state", state, "a state of the chain: Neel, Dimer, Ferro, Cell or Thermal")

    def macrostate(self, state: State) -> Macrostate:
        """The steady state that `state` relaxes to. Raises `SolverError` if it fails a sum rule."""
        self.check(state)
        assert isinstance(state, CellState | Thermal)
        return _macrostate(self, state)

    def bare_density(self, string: IntArray, rapidity: FloatArray) -> FloatArray:
        """aₙ = sinh nη / (π (cosh nη − cos 2λ)), in powers of e^{−nη} so that no long string overflows."""
        q = np.exp(-string * self.eta)
        return (1 - q**2) / (np.pi * (1 - 2 * q * np.cos(2 * rapidity) + q**2))

    def bare_velocity(self, string: IntArray, rapidity: FloatArray) -> FloatArray:
        """ε′/p′ = sinh η sin 2λ / (cosh nη − cos 2λ); positive for positive rapidity."""
        q = np.exp(-string * self.eta)
        return np.sinh(self.eta) * 2 * q * np.sin(2 * rapidity) / (1 - 2 * q * np.cos(2 * rapidity) + q**2)

    def bare_energy(self, string: IntArray, rapidity: FloatArray) -> FloatArray:
        return -np.pi * np.sinh(self.eta) * self.bare_density(string, rapidity)

    def scattering(self, strings: int, separation: FloatArray) -> FloatArray:
        """Cₖ = Cₖ₋₂ + aₖ + aₖ₋₂, with a₀ = C₀ = C₁ = 0."""
        a = np.vstack([np.zeros_like(separation), self.bare_density(string_column(2 * strings), separation)])
        rows = np.zeros_like(a)
        for k in range(2, len(rows)):
            rows[k] = rows[k - 2] + a[k] + a[k - 2]
        return rows

    def dress(self, holes: FloatArray, tolerance: float) -> tuple[FloatArray, FloatArray]:
        """The source κ gives ρᵗ, and −(sinh η / 2) κ′ gives ρᵗv."""
        modes = _modes(self, tolerance)
        sources = np.zeros((holes.shape[-2], len(modes.k), 2))
        sources[0, :, 0] = modes.kappa / np.pi
        sources[0, :, 1] = np.sinh(self.eta) * modes.k * modes.kappa / np.pi
        # A solve holds a matrix for every string, so a batch goes in parts of bounded size.
        batch = holes.reshape(-1, *holes.shape[-2:])
        part = max(SOLVE_BYTES // (8 * len(sources) * len(modes.k) ** 2), 1)
        series = [modes.solve(batch[i : i + part], sources, modes.a1) for i in range(0, len(batch), part)]
        total_density, current = modes.on_grid(np.concatenate(series, axis=1)).reshape(2, *holes.shape)
        return total_density, current


@remembered(megabytes=6)
def _modes(chain: XXZ, tolerance: float) -> Modes:
    return Modes(chain.eta, chain.grid, tolerance)


@remembered(megabytes=8)
def _macrostate(chain: XXZ, state: CellState | Thermal) -> Macrostate:
    """Add strings until the result has settled and has the exact energy."""
    exact: CellQuench | ThermalEquilibrium
    if isinstance(state, Thermal):
        exact = ThermalEquilibrium(state, chain.eta, _modes(chain, SERIES_TOLERANCE))
    else:
        exact = CellQuench(state.amplitudes, chain.eta, chain.grid.nodes)

    def keeping(strings: int) -> Macrostate:
        holes = exact.holes(strings)
        dressed = chain.dress(holes, SERIES_TOLERANCE)
        for array in (holes, *dressed):
            array.flags.writeable = False  # the cache hands them to every caller
        return Macrostate(chain, state, holes, *dressed, exact.energy, exact.magnetization)

    fewer = keeping(STRING_COUNTS[0])
    for strings in STRING_COUNTS[1:]:
        steady = keeping(strings)
        fault = _fault(steady, fewer)
        if fault is None:
            return steady
        fewer = steady
    raise checks.SolverError(
        f"The macrostate of {state} at delta = {chain.delta:g} cannot be trusted: "
        f"with {steady.strings} strings, {fault}. A larger delta or a warmer state may solve."
    )


def _fault(steady: Macrostate, fewer: Macrostate) -> str | None:
    """What is wrong with a solve, judged by the sum rules and by the same solve with fewer strings."""
    if not np.all(steady.total_density > 0):
        return "its density of levels is not positive"
    if not steady.sum_rule_error < TOLERANCE:
        return f"its energy is off by {steady.sum_rule_error:.1e}"

    # At worst, at zero magnetization, these settle as 1/N³ and the magnetization as 1/N.
    ratio = steady.strings / fewer.strings
    change = max(
        abs(steady.entropy_density - fewer.entropy_density),
        np.abs(steady.velocities[:2] - fewer.velocities[:2]).max(),
    )
    if not change / (ratio**3 - 1) < TOLERANCE:
        return f"its entropy or velocities still change by {change:.1e}"
    missing = steady.unflipped - abs(steady.magnetization or 0.0)
    if not -TOLERANCE < missing < TOLERANCE + 2 * (fewer.unflipped - steady.unflipped) / (ratio - 1):
        return f"its magnetization is off by {missing:.1e}"
    return None
