"""The true quantum entanglement at Δ = 0, where the chain is free fermions with the hopping 1/2.

A fermion is a spin up. A Gaussian state is known by its correlations Cⱼₖ = ⟨cₖ† cⱼ⟩, which evolve as U C U†.
A set of sites has the entropy Σ σ(ν), over the eigenvalues ν of its part of C.
"""

import json
import math
from collections.abc import Iterator
from contextlib import nullcontext

import numpy as np
import xarray as xr
from scipy import fft

import fleagas
from fleagas import checks, results
from fleagas.arrays import ComplexArray, IntArray
from fleagas.cache import one_blas_thread
from fleagas.models.base import level_entropy
from fleagas.models.chain import XXZ
from fleagas.models.states import CellState, State, untilted
from fleagas.quantities import ENTANGLEMENT, QUANTITIES
from fleagas.quantum import sites
from fleagas.scenario import Scenario, to_plain

MAX_SITES = 2000
"""In both intervals together. A frame takes time in proportion to their cube."""


def free_fermions(scenario: Scenario) -> xr.Dataset:
    """The entanglement of the quantum chain itself at Δ = 0, with no limit taken.

    The intervals must end on sites, and hold at most 2,000 together. Blocks must meet between two cells, at
    even x. For intervals that do not touch, the mutual information is that of the fermions, which can differ
    from that of the spins.

    Returns
    -------
    xarray.Dataset
        `entropy_a1`, `entropy_a2` and `mutual_information` on `t`.
    """
    _check(scenario)
    return labeled(scenario, list(entropies(scenario)))


def gaussian(state: State) -> bool:
    """Whether the correlations of its fermions say all about a state."""
    return isinstance(state, CellState) and untilted(state) is not None


def labeled(scenario: Scenario, frames: list[tuple[float, float, float]]) -> xr.Dataset:
    """The first frames of `entropies`, as a result."""
    curves = zip(ENTANGLEMENT, np.transpose(frames), strict=True)
    return xr.Dataset(
        {name: ("t", curve, {"long_name": QUANTITIES[name].long_name}) for name, curve in curves},
        {"t": results.times(scenario)[: len(frames)]},
        {"scenario": json.dumps(to_plain(scenario)), "method": "quantum", "version": fleagas.__version__},
    )


def entropies(scenario: Scenario) -> Iterator[tuple[float, float, float]]:
    """S₁, S₂ and I, frame by frame, of a scenario that is on sites."""
    cells = np.array([_cell_correlations(state) for state in scenario.blocks])
    edges = np.rint(scenario.edges).astype(int)
    first, second = (np.arange(*sites.nearest_sites(interval)) for interval in (scenario.a1, scenario.a2))
    for t in results.times(scenario):
        with one_blas_thread if len(first) + len(second) <= MAX_SITES / 2 else nullcontext():
            correlations = Correlations(cells, edges, t)
            one, two = correlations.between(first, first), correlations.between(second, second)
            across = correlations.between(first, second)
            s1, s2, s12 = map(_entropy, (one, two, np.block([[one, across], [across.conj().T, two]])))
        yield s1, s2, max(s1 + s2 - s12, 0.0)


class Correlations:
    """C at the time t, for a row of blocks that each repeat the 2 × 2 matrix of their cell.

    The phase iʲ is taken out of site j, which makes the propagator real: Uⱼₖ = Jⱼ₋ₖ(t).
    """

    def __init__(self, cells: ComplexArray, edges: IntArray, t: float) -> None:
        self._cells, self._edges = cells * np.array([[1, -1j], [1j, 1]]), edges
        # Beyond the light cone J falls like an Airy function, and is below 1e-16 at this reach.
        self._reach = 2 * math.ceil((t + 12 * t ** (1 / 3) + 8) / 2)
        momentum = 2 * np.pi * fft.fftfreq(fft.next_fast_len(2 * self._reach + 3))
        self._bessel = fft.ifft(np.exp(-1j * t * np.sin(momentum))).real

    def between(self, rows: IntArray, columns: IntArray) -> ComplexArray:
        """The part of C between two runs of sites.

        A step of one cell changes the initial state only at the edges, so Cⱼₖ − Cⱼ₋₂,ₖ₋₂ is a sum over them.
        That gives all from the first two rows and columns, at a cost that hardly grows with t.
        """
        following = self._edges[:, None, None] + np.arange(2)
        left, right = (self._propagator(run[:, None] - following) for run in (rows, columns))
        part = np.tensordot(left @ np.diff(self._cells, axis=0), right, axes=([0, 2], [0, 2]))
        part[:, :2] = np.transpose([self._column(rows, site) for site in columns[:2]])
        part[:2] = np.conj([self._column(columns, site) for site in rows[:2]])
        for row in range(2, len(rows), 2):
            pair = part[row : row + 2]
            pair[:, 2:] += part[row - 2 : row - 2 + len(pair), :-2]
        return part

    def _column(self, rows: IntArray, site: int) -> ComplexArray:
        """U C U† applied to one site: back to t = 0, through each cell's matrix, and forward again."""
        origins = site - site % 2 + np.arange(-self._reach, self._reach + 2)
        cells = self._cells[np.searchsorted(self._edges, origins[::2], side="right")]
        initial = np.einsum("cij,cj->ci", cells, self._propagator(site - origins).reshape(-1, 2)).ravel()
        forward = self._propagator(np.arange(rows[0] - origins[-1], rows[-1] - origins[0] + 1))
        size = fft.next_fast_len(len(forward))
        return fft.ifft(fft.fft(initial, size) * fft.fft(forward, size))[len(initial) - 1 : len(forward)]

    def _propagator(self, distance: IntArray) -> np.ndarray:
        return np.where(np.abs(distance) <= self._reach, self._bessel[distance % len(self._bessel)], 0.0)


def _entropy(correlations: ComplexArray) -> float:
    """Without dimers the matrix is real, and its eigenvalues come three times as fast."""
    real = np.abs(correlations.imag).max() < 1e-13
    occupations = np.linalg.eigvalsh(correlations.real if real else correlations)
    return float(level_entropy(occupations[np.abs(occupations - 0.5) < 0.5 - 1e-13]).sum())


def _cell_correlations(state: State) -> ComplexArray:
    """A cell holds two fermions, none, or one in the orbital (ψ↑↓, ψ↓↑)."""
    cell = untilted(state) if isinstance(state, CellState) else None
    if cell is None:
        allowed = "pure and Gaussian: Neel, Dimer, Ferro or a Cell, with no tilt"
        raise checks.Refusal("each state of free_fermions", state, allowed)
    full, *orbital, _ = cell
    return abs(full) ** 2 * np.eye(2) + np.outer(orbital, np.conj(orbital))


def _check(scenario: Scenario) -> None:
    if not isinstance(scenario, Scenario):
        raise checks.Refusal("scenario", scenario, "a Scenario")
    if scenario.model != XXZ(0):
        raise checks.Refusal("model", scenario.model, "XXZ(delta=0), where the chain is free fermions")
    sites.check_intervals(scenario)
    sites.check_edges(scenario)
    count = round(sum(end - start for start, end in (scenario.a1, scenario.a2)))
    checks.whole_number("the number of sites in a1 and a2 together", count, 2, MAX_SITES)
