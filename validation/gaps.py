"""The gap of the default gas, as a share of the theory's peak. Run as ``python -m validation.gaps``."""

import math

import fleagas as fg
from fleagas.quantities import ENTANGLEMENT
from validation.compare import Comparison, compare

NEEL = {"Néel": fg.Neel(), "Néel \\| dimer": fg.Junction(fg.Neel(), fg.Dimer())}
FERRO = {"Ferromagnet, θ = π/2": fg.Ferro(math.pi / 2)}
DELTAS = {"0": 0, "1/2": 0.5, "cos(π/4)": math.cos(math.pi / 4), "1": 1, "1.05": 1.05, "1.2": 1.2, "2": 2}
CASES = [
    (NEEL, [("2", 100), ("1", 100), ("1", 400), ("1", 1600), ("cos(π/4)", 100), ("1/2", 100), ("0", 100)]),
    (FERRO, [("2", 100), ("1.2", 100), ("1.2", 400), ("1.2", 1600), ("1.05", 100)]),
]
"""States, with each Δ and ℓ."""
REALIZATIONS = {100: 4000, 400: 1000, 1600: 100}


def share(run: Comparison, curves: tuple[str, ...]) -> str:
    """The largest gap with its sign, and the largest standard error."""
    peak = max(float(run.theory[curve].max()) for curve in curves)
    gap = max((value for curve in curves for value in run.excess(curve).values), key=abs)
    error = max(float(run.gas[f"{curve}_err"].max()) for curve in curves)
    return f"{gap / peak:+.1%} ± {error / peak:.1%}".replace("-", "−")


def main() -> None:
    print("| State | Δ | ℓ | Realizations | S | I |\n|---|--:|--:|--:|--:|--:|")
    for states, cases in CASES:
        for name, state in states.items():
            for delta, size in cases:
                scenario = fg.Scenario(fg.XXZ(DELTAS[delta]), state, (-size, 0), (0, size), 1.5 * size, 15)
                run = compare(scenario, count := REALIZATIONS[size])
                shares = f"{share(run, ENTANGLEMENT[:2])} | {share(run, ENTANGLEMENT[2:])}"
                print(f"| {name} | {delta} | {size:,} | {count:,} | {shares} |", flush=True)


if __name__ == "__main__":
    main()
