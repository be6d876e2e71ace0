"""The true quantum entropy of a few quenches, to hold against the quasiparticle picture.

The data are the entropy across one cut of the infinite chain, averaged over the two bonds of the cell. They
were computed with TeNPy 1.1.1 (iTEBD, fourth order, time step 0.125), and end where the accumulated
truncation error reaches 2e-5. Hydrodynamics does not describe their constant offset: compare slopes.
"""

import json
from functools import cache
from importlib.resources import files

import numpy as np

from fleagas.arrays import FloatArray
from fleagas.models.base import Model
from fleagas.models.chain import XXZ
from fleagas.models.states import State
from fleagas.scenario import from_plain


@cache
def quantum_entropies() -> dict[tuple[Model, State], tuple[FloatArray, FloatArray]]:
    """Times and entropies, by model and state."""
    rows = json.loads((files("fleagas") / "data" / "quantum_entropy.json").read_text())
    return {
        (XXZ(row["delta"]), from_plain(row["state"])): (np.array(row["t"]), np.array(row["entropy"]))
        for row in rows
    }
