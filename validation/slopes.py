"""Quantum slopes beside predicted rates, across the plane of Δ and θ: ``python -m validation.slopes``."""

import math
import warnings

import fleagas as fg
from fleagas.models.states import CellState
from fleagas.quantum.slopes import last_slopes

BOND_DIMENSION = 96
T_MAX = 10
DELTAS = (-2, -1, -0.5, 0, 0.5, 1, 2, 4)
STATES: dict[str, CellState] = {
    "Néel": fg.Neel(),
    "Néel, θ = π/3": fg.Neel(math.pi / 3),
    "Ferromagnet, θ = π/3": fg.Ferro(math.pi / 3),
    "Dimer": fg.Dimer(),
}


def row(name: str, delta: float) -> str:
    scenario = fg.Scenario(fg.XXZ(delta), STATES[name], t_max=T_MAX, frames=4 * T_MAX)
    entropy = fg.tebd(scenario, [0, 1], BOND_DIMENSION).cut_entropy.mean("x").dropna("t")
    _, before, last = last_slopes(entropy.t.values, entropy.values)
    rate = scenario.bulks()[0].production_rate or 0.0
    gap = f"{last / rate - 1:+z.0%}" if rate > 1e-3 else ""
    cells = (
        name,
        f"{delta:g}",
        f"{rate:.3f}",
        f"{last:z.3f}",
        gap,
        f"{before:z.3f}",
        f"{entropy.t.values[-1]:g}",
    )
    return f"| {' | '.join(cells)} |".replace("-", "−")


def main() -> None:
    warnings.filterwarnings("ignore", "bond_dimension")
    print("| State | Δ | Predicted rate | Last slope | Gap | Slope before | Last time |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    for name in STATES:
        for delta in DELTAS:
            if delta >= 0 or name != "Néel":  # which is the same at −Δ
                print(row(name, delta), flush=True)


if __name__ == "__main__":
    main()
