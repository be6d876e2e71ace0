"""The growth of a quantum entropy, to hold against the quasiparticles' rate."""

from typing import NamedTuple

import numpy as np

from fleagas.arrays import FloatArray

SPAN = 2.0


class Slopes(NamedTuple):
    start: float
    """Of the last stretch of time."""
    before: float
    last: float


def last_slopes(t: FloatArray, entropy: FloatArray) -> Slopes:
    """Over the last two units of time, or the last half if that is less, and over as long before."""
    span = min(SPAN, t[-1] / 2)
    before, last = np.diff(np.interp(t[-1] - span * np.array([2, 1, 0]), t, entropy)) / span
    return Slopes(float(t[-1] - span), float(before), float(last))
