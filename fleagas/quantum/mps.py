"""An infinite row of blocks as a matrix product state, evolved by TEBD on TeNPy's tensors.

Far from the edges a block repeats the two tensors of its `Bulk`. Only the sites that an edge has disturbed
have tensors of their own. That window has no walls: a gate across its end is projected on the bulk's new
tensor. Where that would lose anything, or the cut is no longer the bulk's, the window takes in one more site.

Tensors are right-canonical, with the legs vL, p and vR. Bond x joins the sites x − 1 and x.
Importing this takes seconds.
"""

import math
from bisect import bisect_right
from collections.abc import Generator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.linalg import expm
from scipy.special import entr
from tenpy.algorithms.tebd import TEBDEngine
from tenpy.linalg import np_conserved as npc
from tenpy.linalg.truncation import svd_theta
from tenpy.tools.params import Config

from fleagas.arrays import FloatArray, IntArray
from fleagas.models.states import CellState, untilted

ORDER = "4_opt"
"""Barthel and Zhang's splitting of fourth order, in eleven layers of gates."""
UNDISTURBED = 2e-5
"""How far the density matrix of a cut may be from the bulk's, at the end of a window."""
SPIN = np.array([0.5, -0.5])


class Split(NamedTuple):
    """Two neighboring tensors, the Schmidt values between them, and the weight that was discarded there."""

    left: npc.Array
    schmidt: FloatArray
    right: npc.Array
    discarded: float


@dataclass(eq=False)
class Bulk:
    """The tensors of an even and an odd site, and the Schmidt values to the left of each."""

    tensors: list[npc.Array]
    schmidt: list[FloatArray]


class Snapshot(NamedTuple):
    """The entropy of cut x, Sᶻ of site x and the energy of bond x, for every x."""

    edges: Sequence[int]
    bulks: FloatArray
    """On (block, parity of x, quantity)."""
    window: dict[int, FloatArray]

    def at(self, x: IntArray) -> FloatArray:
        values = self.bulks[np.searchsorted(self.edges, x, side="right"), x % 2]
        for index in np.flatnonzero(np.isin(x, list(self.window))):
            values[index] = self.window[x[index]]
        return values


class Row:
    """Cells that repeat between even `edges`. If each has a definite Sᶻ, the tensors make use of that."""

    def __init__(
        self, delta: float, states: Sequence[CellState], edges: Sequence[int], bond_dimension: int
    ) -> None:
        self._bond_energy = np.diag(delta * np.outer(SPIN, SPIN).ravel())
        self._bond_energy[1, 2] = self._bond_energy[2, 1] = 0.5
        limits = {"chi_max": bond_dimension, "svd_min": 1e-12, "trunc_cut": 1e-12}
        self._truncation = Config(limits, "truncation")
        self._truncation.touch(*limits)

        definite = all(untilted(state) for state in states)
        charges = npc.ChargeInfo([1] if definite else [])
        self._spin = (
            npc.LegCharge.from_qflat(charges, [[1], [-1]]) if definite else npc.LegCharge.from_trivial(2)
        )
        self._bulks = {state: self._bulk_of(untilted(state) or state.amplitudes) for state in states}
        self._blocks, self._edges = [self._bulks[state] for state in states], edges
        self._tensors: dict[int, npc.Array] = {}
        self._schmidt: dict[int, FloatArray] = {}
        for edge, left, right in zip(edges, self._blocks, self._blocks[1:], strict=False):
            if left is not right:
                self._tensors |= {edge - 1: left.tensors[1], edge: right.tensors[0]}

    def advance(self, step: float, cutoff: float) -> Generator[None, None, float]:
        """One step in time, with a pause before each gate. A gate may drop an amplitude of `cutoff`.

        Returns the weight discarded in the worst pair of bonds.
        """
        self._truncation["trunc_cut"] = cutoff
        gates = [self._gate(share * step) for share in TEBDEngine.suzuki_trotter_time_steps(ORDER)]
        discarded = 0.0
        for index, parity in TEBDEngine.suzuki_trotter_decomposition(ORDER, 1):
            discarded += yield from self._apply(gates[index], parity)
        return discarded

    def snapshot(self) -> Snapshot:
        bulks = {
            bulk: [
                self._measured(bulk.schmidt[1 - x], bulk.tensors[1 - x], bulk.schmidt[x], bulk.tensors[x])
                for x in (0, 1)
            ]
            for bulk in self._bulks.values()
        }
        window = {
            x: self._measured(self._cut(x - 1), self._tensor(x - 1), self._cut(x), self._tensor(x))
            for x in {site + side for site in self._tensors for side in (0, 1)}
        }
        return Snapshot(self._edges, np.array([bulks[bulk] for bulk in self._blocks]), window)

    def rank(self, weight: float) -> int:
        """How many Schmidt values hold all but this weight, at the cut that needs most."""
        cuts = [*self._schmidt.values(), *(cut for bulk in self._remaining() for cut in bulk.schmidt)]
        return max(int(np.sum(np.cumsum(np.sort(cut) ** 2) > weight)) for cut in cuts)

    def _remaining(self) -> list[Bulk]:
        """Those that some site still repeats. A block that the windows have covered needs none."""
        inner = [
            bulk
            for bulk, (start, end) in zip(self._blocks[1:], pairwise(self._edges), strict=False)
            if any(site not in self._tensors for site in range(start, end))
        ]
        return list(dict.fromkeys([self._blocks[0], *inner, self._blocks[-1]]))

    def _apply(self, gate: npc.Array, parity: int) -> Generator[None, None, float]:
        """A gate on every second bond. Returns the most that one of them discarded."""
        far: dict[Bulk, Split] = {}
        for bulk in self._remaining():
            yield
            pair = _joined(bulk.tensors[1 - parity], bulk.tensors[parity])
            far[bulk] = self._split(bulk.schmidt[1 - parity], _acted(gate, pair))
        discarded = [split.discarded for split in far.values()]

        for x in sorted({site + (site + parity) % 2 for site in self._tensors}):
            yield
            outer, pair = self._cut(x - 1), _acted(gate, _joined(self._tensor(x - 1), self._tensor(x)))
            at_an_end = x - 1 not in self._tensors or x not in self._tensors
            if not (at_an_end and self._projected(x, outer, pair, far[self._bulk(x)])):
                self._tensors[x - 1], self._schmidt[x], self._tensors[x], lost = self._split(outer, pair)
                discarded.append(lost)

        for bulk, split in far.items():
            bulk.tensors[1 - parity], bulk.schmidt[parity], bulk.tensors[parity], _ = split
        return max(discarded)

    def _projected(self, x: int, outer: FloatArray, pair: npc.Array, far: Split) -> bool:
        """Update the window's last tensor so that its neighbor stays the bulk's, if that is undisturbed."""
        if x in self._tensors:
            weighted = far.left.scale_axis(outer**2, "vL").conj()
            own = npc.tensordot(weighted, pair, (["vL*", "p*"], ["vL", "p0"]))
            own.ireplace_labels(["vR*", "p1"], ["vL", "p"]).iscale_axis(far.schmidt**-2, "vL")
            site, kept = x, _joined(far.left, own)
            inside, legs = own.scale_axis(far.schmidt, "vL"), (["p", "vR"], ["p*", "vR*"])
        else:
            own = _before(far.right, pair)
            site, kept = x - 1, _joined(own, far.right)
            inside, legs = own.scale_axis(outer, "vL"), (["vL", "p"], ["vL*", "p*"])
        lost = npc.norm((pair - kept).scale_axis(outer, "vL")) ** 2
        density = npc.tensordot(inside, inside.conj(), legs).to_ndarray()
        weight = density.trace().real
        disturbance = np.linalg.norm(density - weight * np.diag(far.schmidt**2))
        if lost > 2 * far.discarded + self._truncation["trunc_cut"] ** 2 or disturbance > UNDISTURBED:
            return False
        self._tensors[site] = own / math.sqrt(weight)
        return True

    def _split(self, outer: FloatArray, pair: npc.Array) -> Split:
        """Hastings's update, which divides by no Schmidt value. `outer` holds those left of the pair."""
        theta = pair.scale_axis(outer, "vL").combine_legs([("vL", "p0"), ("p1", "vR")], qconj=[1, -1])
        _, schmidt, right, error, norm = svd_theta(theta, self._truncation)
        right = right.split_legs(1).ireplace_label("p1", "p")
        return Split(_before(right, pair) / norm, schmidt, right, error.eps)

    def _measured(self, outer: FloatArray, left: npc.Array, cut: FloatArray, right: npc.Array) -> FloatArray:
        theta = _joined(left, right).scale_axis(outer, "vL")
        spins = npc.tensordot(theta, theta.conj(), (["vL", "vR"], ["vL*", "vR*"])).to_ndarray().reshape(4, 4)
        spins = spins.real / spins.trace().real
        return np.array(
            [entr(cut**2).sum(), spins.diagonal() @ np.tile(SPIN, 2), np.sum(spins * self._bond_energy)]
        )

    def _bulk_of(self, amplitudes: Sequence[complex]) -> Bulk:
        cell = np.reshape(amplitudes, (1, 2, 2, 1)) / max(max(abs(z.real), abs(z.imag)) for z in amplitudes)
        end = npc.LegCharge.from_trivial(1, self._spin.chinfo)
        legs, labels = [end, self._spin, self._spin, end.conj()], ["vL", "p0", "p1", "vR"]
        pair = npc.Array.from_ndarray(cell / math.hypot(*np.abs(cell).flat), legs, complex, labels=labels)
        even, inside, odd, _ = self._split(np.ones(1), pair)
        return Bulk([even, odd], [np.ones(1), inside])

    def _gate(self, time: float) -> npc.Array:
        matrix = expm(-1j * time * self._bond_energy).reshape(2, 2, 2, 2)
        legs = [self._spin] * 2 + [self._spin.conj()] * 2
        return npc.Array.from_ndarray(matrix, legs, labels=["p0", "p1", "p0*", "p1*"])

    def _bulk(self, site: int) -> Bulk:
        return self._blocks[bisect_right(self._edges, site)]

    def _tensor(self, site: int) -> npc.Array:
        return self._tensors[site] if site in self._tensors else self._bulk(site).tensors[site % 2]

    def _cut(self, x: int) -> FloatArray:
        return self._schmidt[x] if x in self._schmidt else self._bulk(x).schmidt[x % 2]


def _joined(left: npc.Array, right: npc.Array) -> npc.Array:
    return npc.tensordot(left.replace_label("p", "p0"), right.replace_label("p", "p1"), ("vR", "vL"))


def _acted(gate: npc.Array, pair: npc.Array) -> npc.Array:
    return npc.tensordot(gate, pair, (["p0*", "p1*"], ["p0", "p1"])).itranspose(["vL", "p0", "p1", "vR"])


def _before(right: npc.Array, pair: npc.Array) -> npc.Array:
    """The tensor that, joined with `right`, comes nearest to a pair."""
    left = npc.tensordot(pair, right.conj(), (["p1", "vR"], ["p*", "vR*"]))
    return left.ireplace_labels(["p0", "vL*"], ["p", "vR"])
