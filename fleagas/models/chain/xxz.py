"""The XXZ chain, in all its regimes.

Turning every second spin about z sends H(−Δ) to −H(Δ). So the chain at −Δ is solved as the chain at Δ:
the cell (a, b, c, d) becomes the conjugate of (a, −b, c, −d), and β and the energy change their signs.
"""

import math
from bisect import bisect
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fleagas import checks
from fleagas.arrays import FloatArray, IntArray
from fleagas.cache import remembered
from fleagas.models.base import SERIES_TOLERANCE, Grid, Model, string_column, within
from fleagas.models.chain.gapless import Gapless
from fleagas.models.chain.gapped import Gapped
from fleagas.models.chain.heisenberg import Heisenberg
from fleagas.models.chain.regime import Regime, Solution
from fleagas.models.chain.spin import Spin, SpinMacrostate
from fleagas.models.charges import Energy
from fleagas.models.declared import parameter
from fleagas.models.ladder import Dressing, Ladder
from fleagas.models.states import Cell, CellState, Dimer, Ferro, Neel, State, Thermal
from fleagas.stop import NEVER, Stop

GAPPED = (1.02, 20.0)
STOPS = (0.0, 0.5, *(math.cos(math.pi / p) for p in range(4, 13)), 1.0)
"""The sizes of Δ that work below the gapped range: cos(π/p) for p = 2 to 12, and 1."""
NEAR_A_STOP = 5e-4
SETTLED_RAPIDITY = 5.0
"""At Δ = 1, a velocity further out depends on strings that are too long to be kept."""
SETTLED_STRING = 192
"""So does that of a longer string."""
TOLERANCE = 4e-5
"""On what longer strings would add to the energy, the entropy and the velocities of strings 1 and 2."""


@dataclass(frozen=True)
class XXZ(Model, kind="xxz", words="XXZ chain"):
    """H = Σ (SˣSˣ + SʸSʸ + Δ SᶻSᶻ).

    |Δ| is from 1.02 to 20, or 1, or cos(π/p) for p = 2 to 12. A value within 5e-4 of one of those twelve is
    that one, so 0.707 will do.
    """

    delta: float = parameter("Δ", "anisotropy", -GAPPED[1], GAPPED[1], usual=2.0)

    hamiltonian = r"H = \sum_j S^x_j S^x_{j+1} + S^y_j S^y_{j+1} + \Delta\, S^z_j S^z_{j+1}"
    states = (Neel, Dimer, Ferro, Cell, Thermal)
    carries = (Spin, Energy)
    length_words = "site"

    def __post_init__(self) -> None:
        object.__setattr__(self, "delta", _working_delta(self.delta))

    @cached_property
    def regime(self) -> Regime:
        if self.periodic:
            return Gapped(self.eta)
        return Gapless(STOPS.index(abs(self.delta)) + 2) if self.forked else Heisenberg()

    @property
    def energy_sign(self) -> int:
        """What turns the energies of the regime, which is that of |Δ|, into this chain's."""
        return -1 if self.delta < 0 else 1

    @property
    def eta(self) -> float:
        """|Δ| = cosh η, for |Δ| ≥ 1."""
        return math.acosh(abs(self.delta))

    @property
    def periodic(self) -> bool:
        return abs(self.delta) > 1

    @property
    def max_rapidity(self) -> float:
        return math.pi / 2 if self.periodic else 3.0

    @property
    def max_string(self) -> int:
        return self.regime.string_counts[-1]

    @property
    def forked(self) -> bool:
        """Whether the last string is instead one spin of the other parity, as in the gapless chain.

        It then mirrors the string before it, and the densities fix the sign of Sᶻ.
        """
        return abs(self.delta) < 1

    def other_parity(self, string: IntArray) -> np.ndarray:
        return (np.asarray(string) == self.max_string) & self.forked

    def rung(self, string: IntArray) -> IntArray:
        return string - self.other_parity(string)

    def sign(self, string: IntArray) -> IntArray:
        return 1 - 2 * self.other_parity(string)

    def flipped(self, string: IntArray) -> IntArray:
        """How many spins it turns down."""
        return np.where(self.other_parity(string), 1, string)

    def string_name(self, string: int) -> str:
        return "other parity" if self.other_parity(np.array(string)) else f"{string}-strings"

    def settled(self, rapidity: FloatArray) -> FloatArray:
        if self.forked:  # beyond the grid, the velocities have reached their limits
            return np.clip(within(rapidity, np.inf), *self.grid.nodes[[0, -1]])
        return super().settled(rapidity) if self.periodic else within(rapidity, SETTLED_RAPIDITY)

    @property
    def forward_jumps(self) -> bool:
        return not 0 < abs(self.delta) < 1

    @property
    def slack(self) -> float:
        return 3.0 if abs(self.delta) == 1 else 1.0

    @property
    def grid(self) -> Grid:
        return self.regime.grid

    @property
    def vacuum_energy(self) -> float:
        return self.delta / 4

    def macrostate(self, state: State, stop: Stop = NEVER) -> SpinMacrostate:
        """The steady state that `state` relaxes to. Raises `SolverError` if it fails a sum rule."""
        self.check(state)
        assert isinstance(state, CellState | Thermal)
        return _macrostate(self, state, stop=stop)

    def string_counts_from(self, strings: int) -> Sequence[int]:
        counts = self.regime.string_counts
        return counts[min(counts.index(strings), len(counts) - 2) :]

    def with_strings(
        self, state: State, counts: Sequence[int], stop: Stop = NEVER
    ) -> Iterator[SpinMacrostate]:
        assert isinstance(state, CellState | Thermal)
        ladder = self.ladder(SERIES_TOLERANCE)
        dress, exact = Dressing(ladder, stop=stop), self._solution(state, ladder, stop)
        energy, spin = self.energy_sign * exact.energy, tuple(exact.spin.tolist())
        for strings in counts:
            holes = exact.holes(strings)
            dressed = dress(holes)
            for array in (holes, *dressed):
                array.flags.writeable = False  # a cache may hand them to every caller
            yield SpinMacrostate(self, state, holes, *dressed, energy, spin)

    def _solution(self, state: CellState | Thermal, ladder: Ladder, stop: Stop) -> Solution:
        if isinstance(state, Thermal):
            return self.regime.thermal(self.energy_sign * state.beta, state.beta_h, ladder, stop)
        a, b, c, d = cell = state.amplitudes
        return self.regime.quench(cell if self.delta >= 0 else tuple(np.conj([a, -b, c, -d])))

    def resolving(self, steady: SpinMacrostate, string: int) -> SpinMacrostate:
        """The same state with enough strings for a velocity. With N, that of n is off by up to (n/N)³/2."""
        if self.forked or string <= max(self.reported_strings, steady.strings // 8):
            return steady
        if not self.periodic and string > SETTLED_STRING:
            allowed = f"a whole number at delta = {self.delta:g}"
            raise checks.Refusal("string", string, allowed, 1, SETTLED_STRING)
        return _lengthened(self, steady.state, min(8 * 2 ** math.ceil(math.log2(string)), 4 * SETTLED_STRING))

    def bare_density(self, string: IntArray, rapidity: FloatArray) -> FloatArray:
        return self.sign(string) * self.regime.bare_density(self.rung(string), rapidity)

    def bare_velocity(self, string: IntArray, rapidity: FloatArray) -> FloatArray:
        return self.regime.bare_velocity(self.rung(string), rapidity)

    def bare_energy(self, string: IntArray, rapidity: FloatArray) -> FloatArray:
        return -np.pi * self.energy_sign * self.regime.coupling * self.bare_density(string, rapidity)

    def scattering(self, strings: int, separation: FloatArray) -> FloatArray:
        """Cₖ = Cₖ₋₂ + aₖ + aₖ₋₂, with a₀ = C₀ = C₁ = 0."""
        a = self.regime.bare_density(string_column(2 * strings), separation)
        a = np.vstack([np.zeros_like(separation), a])
        rows = np.zeros_like(a)
        for k in range(2, len(rows)):
            rows[k] = rows[k - 2] + a[k] + a[k - 2]
        return rows

    def ladder(self, tolerance: float) -> Ladder:
        return self.regime.ladder(tolerance)

    def finer(self, division: int) -> "XXZ":
        return FinerXXZ(self.delta, division)


@dataclass(frozen=True)
class FinerXXZ(XXZ):
    division: int = 1

    @cached_property
    def regime(self) -> Regime:
        return replace(XXZ(self.delta).regime, division=self.division)


def _working_delta(delta: float) -> float:
    hint = "Between -1.02 and 1.02, only ±1 and ±cos(π/p) for p = 2 to 12 work"
    try:
        value = checks.number("delta", delta, -GAPPED[1], GAPPED[1])
    except checks.Refusal as refusal:
        raise replace(refusal, hint=hint) from None
    with suppress(checks.Refusal):  # the lower end too may have been rounded to single precision
        return checks.number("delta", delta, *sorted(math.copysign(end, value) for end in GAPPED))
    working = sorted({sign * size + 0.0 for sign in (1, -1) for size in (*STOPS, GAPPED[0])})
    above = bisect(working, value)
    nearest = working[above - 1 : above + 1]
    for stop in nearest:
        if abs(stop) <= 1 and abs(stop - value) <= NEAR_A_STOP + 1e-12:
            return stop
    offers = tuple(f"{round(stop, 3):g}" for stop in nearest)
    allowed = "±1 or ±cos(π/p) for p = 2 to 12, or from 1.02 to 20 in size"
    hint = "The nearest that work are {:.4g} and {:.4g}".format(*nearest)
    raise checks.Refusal("delta", delta, allowed, hint=hint, offers=offers)


@remembered(megabytes=8)
def _lengthened(chain: XXZ, state: State, strings: int) -> SpinMacrostate:
    return next(chain.with_strings(state, [strings]))


@remembered(megabytes=8)
def _macrostate(chain: XXZ, state: CellState | Thermal, *, stop: Stop) -> SpinMacrostate:
    """Add strings until the result has settled and has the exact energy."""
    try:
        tried = chain.with_strings(state, chain.regime.string_counts, stop)
        fewer = next(tried)
        for steady in [fewer] if chain.forked else tried:
            fault = _fault(steady, fewer)
            if fault is None:
                return steady
            fewer = steady
        reason = f"with {steady.strings} strings, {fault}"
    except checks.SolverError as error:
        reason = str(error)
    if not isinstance(state, Thermal):
        advice = "A delta further from ±1 may solve."
    elif chain.delta <= -1:
        advice = "Cold spins line up here in very long strings. A smaller beta or a stronger field may solve."
    else:
        advice = "A larger delta or a warmer state may solve."
    raise checks.SolverError(
        f"The macrostate of {state} at delta = {chain.delta:g} cannot be trusted: {reason}. {advice}"
    )


def _fault(steady: SpinMacrostate, fewer: SpinMacrostate) -> str | None:
    """What is wrong with a solve, judged by the sum rules and by the same solve with fewer strings."""
    if not np.all(steady.total_density > 0):
        return "its density of levels is not positive"
    if not steady.sum_rule_error < TOLERANCE:
        return f"its energy is off by {steady.sum_rule_error:.1e}"

    missing, may_miss = steady.unflipped - steady.polarization, 0.0
    if fewer is not steady:
        # At worst, at zero magnetization, these settle as 1/N³ and the magnetization as 1/N.
        ratio = steady.strings / fewer.strings
        velocity = np.abs(steady.velocities[:2] - fewer.velocities[:2])[:, steady.model.reported].max()
        if not velocity < TOLERANCE * (ratio**3 - 1):
            return f"its velocities still change by {velocity:.1e}"
        entropy = abs(steady.entropy_density - fewer.entropy_density)
        if not entropy < TOLERANCE * (ratio**3 - 1):
            return f"its entropy still changes by {entropy:.1e}"
        may_miss = 2 * (fewer.unflipped - steady.unflipped) / (ratio - 1)
    if not -TOLERANCE < missing < TOLERANCE + may_miss and not (steady.model.forked and steady.paired):
        return f"its magnetization is off by {missing:.1e}"
    return None
