"""The true quantum entropy of a few quenches, to hold against the quasiparticle picture.

The data are the entropy across one cut of the infinite chain, averaged over the two bonds of the cell. They
were computed with TeNPy 1.1.1 (iTEBD, fourth order, time step 0.125), and end where the accumulated
truncation error reaches 2e-5. Hydrodynamics does not describe their constant offset: compare slopes.
"""

import json
from functools import cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np

from fleagas.arrays import FloatArray
from fleagas.models.base import Model
from fleagas.models.chain import XXZ
from fleagas.models.states import Neel, State
from fleagas.scenario import from_plain


class Quench(NamedTuple):
    t: FloatArray
    entropy: FloatArray

    @property
    def last_slopes(self) -> FloatArray:
        """Over the two units of time before the last two, and over those."""
        return np.diff(np.interp(self.t[-1] - [4, 2, 0], self.t, self.entropy)) / 2


def known_quench(model: Model, state: State) -> Quench | None:
    """At Δ = 1 a tilt changes no entropy."""
    upright = Neel() if model == XXZ(1) and isinstance(state, Neel) else state
    return quantum_entropies().get((model, upright))


@cache
def quantum_entropies() -> dict[tuple[Model, State], Quench]:
    rows = json.loads((files("fleagas") / "data" / "quantum_entropy.json").read_text())
    return {
        (XXZ(row["delta"]), from_plain(row["state"])): Quench(np.array(row["t"]), np.array(row["entropy"]))
        for row in rows
    }
