"""The gapped XXZ chain."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fleagas import checks
from fleagas.arrays import FloatArray, IntArray
from fleagas.cache import remembered
from fleagas.models.base import SERIES_TOLERANCE, Grid, Macrostate, Model, string_column
from fleagas.models.chain.cells import CellQuench
from fleagas.models.chain.thermal import ThermalEquilibrium
from fleagas.models.ladder import Dressing, Ladder
from fleagas.models.states import CellState, State, Thermal

TOLERANCE = 4e-5
"""On what longer strings would add to the energy, the entropy and the velocities of strings 1 and 2."""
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

    def ladder(self, tolerance: float) -> Ladder:
        """κ multiplies cos 2kλ and sin 2kλ by 1/(2 cosh kη), and the closure a₁ by e^{−kη}.

        The source of ρᵗ is κ, and that of ρᵗv is −(sinh η / 2) κ′.
        Near Δ = 1 the dressing amplifies what the series leaves out, by about 1/(2η)².
        """
        return _ladder(self, math.ceil(-math.log(tolerance * min(2 * self.eta, 1) ** 2) / self.eta))


def graded_grid(eta: float, refinement: int = 1) -> Grid:
    """Nodes on [−π/2, π/2] that are evenly spaced, but crowd geometrically towards 0 and ±π/2.

    The fillings of tilted states have peaks there, which narrow rapidly with string length. This is the
    trapezoid rule in s, where λ(s) is a ramp with softened corners. It stops about 1e-8 short of the three
    points, where the formula for a cell's filling is 0/0.
    """
    spacing = min(0.025, eta / 12)
    corner = spacing / 0.7
    overshoot = corner * math.log(corner / 1e-8)
    s, step = np.linspace(
        -overshoot,
        np.pi / 2 + overshoot,
        refinement * math.ceil((np.pi / 2 + 2 * overshoot) / spacing),
        retstep=True,
    )
    rise, fall = s / corner, (s - np.pi / 2) / corner
    nodes = corner * (np.logaddexp(0, rise) - np.logaddexp(0, fall))
    weights = step * (np.tanh(rise / 2) - np.tanh(fall / 2)) / 2
    weights[[0, -1]] += (np.pi / 2 - weights.sum()) / 2  # the end nodes stand for the rest of the way
    return Grid(np.concatenate([-nodes[::-1], nodes]), np.concatenate([weights[::-1], weights]))


@remembered(megabytes=4)
def _ladder(chain: XXZ, top: int) -> Ladder:
    (nodes, weights), eta = chain.grid, chain.eta
    k = np.arange(top + 1) + np.array([[0], [1]])
    norm = np.sqrt(np.where(k == 0, 1, 2) / np.pi)
    waves = np.array([np.cos(2 * np.outer(k[0], nodes)), np.sin(2 * np.outer(k[1], nodes))])
    kappa = 0.5 / np.cosh(k * eta)
    source = norm * kappa * np.array([np.ones(top + 1), np.sinh(eta) * k[1]])
    return Ladder(norm[..., None] * waves, weights, kappa, np.exp(-k * eta), source)


@remembered(megabytes=8)
def _macrostate(chain: XXZ, state: CellState | Thermal) -> Macrostate:
    """Add strings until the result has settled and has the exact energy."""
    ladder = chain.ladder(SERIES_TOLERANCE)
    dress = Dressing(ladder)
    exact: CellQuench | ThermalEquilibrium
    if isinstance(state, Thermal):
        exact = ThermalEquilibrium(state, chain.eta, ladder)
    else:
        exact = CellQuench(state.amplitudes, chain.eta, chain.grid.nodes)

    def keeping(strings: int) -> Macrostate:
        holes = exact.holes(strings)
        dressed = dress(holes)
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
