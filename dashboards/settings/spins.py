"""A few sites of a state, for static/spins.js to draw."""

import math
from typing import Any

import numpy as np

import fleagas as fg
from fleagas.models.base import Model
from fleagas.models.states import State

SITES = 8
SHUFFLED = (2, 7, 0, 3, 5, 4, 1, 6)
UP, DOWN = (0.0, 1.0), (math.pi, 1.0)
"""An arrow: its angle from the z axis, and its length."""


def sketch(state: State, model: Model) -> dict[str, Any] | None:
    """The `arrows`, all turned by `tilt` and `bonded` in twos if entangled, or the `rods`; and in `words`."""
    match state:
        case fg.Neel(theta):
            return _chain("Spins that point opposite ways by turns", [UP, DOWN], tilt=theta)
        case fg.Ferro(theta):
            return _chain("Spins that all point the same way", [UP], tilt=theta)
        case fg.Dimer():
            return _chain("Spins bound in twos, each two a singlet", [UP, DOWN], bonded=True)
        case fg.Cell(amplitudes):
            return _cell(np.reshape(amplitudes, (2, 2)))
        case fg.Thermal(_, beta_h):
            share = (1 + math.tanh(beta_h / 2)) / 2
            arrows = [UP if (rank + 0.5) / SITES < share else DOWN for rank in SHUFFLED]
            return _chain("Spins that point up or down by chance", arrows) | {"mixed": True}
        case fg.Rods(density) if isinstance(model, fg.HardRods):
            count = round(2 * SITES * min(density, 1.5))
            return {"words": "Rods on a line", "rods": count, "packing": density * model.diameter}
    return None


def _cell(psi: np.ndarray) -> dict[str, Any]:
    """Each arrow is a site's mean spin, which is shorter the more the two are entangled."""
    psi = psi.real / (scale := np.abs(psi).max()) + 1j * (psi.imag / scale)
    psi /= np.linalg.norm(psi)
    arrows = []
    for site in (psi @ psi.conj().T, psi.T @ psi.conj()):
        along, across = (site[0, 0] - site[1, 1]).real, 2 * site[1, 0]
        sideways = math.copysign(abs(across), across.real + across.imag)
        arrows.append((math.atan2(sideways, along), math.hypot(sideways, along)))
    return _chain("A cell of two spins, repeated", arrows, bonded=arrows[0][1] < 0.999)


def _chain(
    words: str, cell: list[tuple[float, float]], tilt: float = 0, bonded: bool = False
) -> dict[str, Any]:
    return {"words": words, "arrows": cell * (SITES // len(cell)), "tilt": tilt, "bonded": bonded}
