"""The gap of the default gas outside the paper's scenarios. Run as ``python -m validation.gaps``."""

import math

import fleagas as fg
from fleagas.results import ENTANGLEMENT
from validation.compare import compare

STATES: dict[str, fg.Neel | fg.Junction] = {
    "Néel": fg.Neel(),
    "Néel \\| dimer": fg.Junction(fg.Neel(), fg.Dimer()),
}
CASES = [
    *(("0", 0.0, 100, 4000), ("1/2", 0.5, 100, 4000), ("cos(π/4)", math.cos(math.pi / 4), 100, 4000)),
    *(("1", 1.0, 100, 4000), ("1", 1.0, 400, 1000), ("1", 1.0, 1600, 100)),
]
"""Δ in words and as a number, ℓ, and the count of realizations."""


def main() -> None:
    print("| State | Δ | ℓ | Realizations | S | I | Standard error |\n|---|--:|--:|--:|--:|--:|--:|")
    for name, state in STATES.items():
        for label, delta, size, count in CASES:
            run = compare(fg.Scenario(fg.XXZ(delta), state, (-size, 0), (0, size), 1.5 * size, 15), count)
            *entropy, mutual = (float(abs(run.excess(curve)).max()) / size for curve in ENTANGLEMENT)
            error = max(float(run.gas[f"{curve}_err"].max()) for curve in ENTANGLEMENT) / size
            gaps = f"{max(entropy):.3f} | {mutual:.3f} | {error:.3f}"
            print(f"| {name} | {label} | {size:,} | {count:,} | {gaps} |")


if __name__ == "__main__":
    main()
