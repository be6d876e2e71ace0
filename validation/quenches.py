"""The true entropy of six quenches, further in time than `fleagas.tebd` gets in minutes.

It is that across one cut of the infinite chain, averaged over the two bonds of the cell. It was computed with
TeNPy 1.1.1's own engine (iTEBD, fourth order, time step 0.125, bond dimensions of up to 600), and ends where
the accumulated truncation error reaches 2e-5.
"""

import json
from pathlib import Path

import numpy as np

import fleagas as fg
from fleagas.scenario import from_plain

QUENCHES = {
    (fg.XXZ(row["delta"]), from_plain(row["state"])): (np.array(row["t"]), np.array(row["entropy"]))
    for row in json.loads(Path(__file__).with_suffix(".json").read_text())
}
"""The times and the entropies, by model and state."""
