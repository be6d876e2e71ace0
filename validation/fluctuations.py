"""Does the gas diffuse as the quantum chain does? Its variances over the theory's, as time goes on.

Run as ``python -m validation.fluctuations``.
"""

import math

import numpy as np
import xarray as xr

import fleagas as fg

THERMAL = {
    "Δ = 1/2, β = 0, βh = 0": (fg.XXZ(0.5), fg.Thermal(0, 0)),
    "Δ = cos(π/4), β = 1, βh = 0.5": (fg.XXZ(math.cos(math.pi / 4)), fg.Thermal(1, 0.5)),
    "Δ = 2, β = 0, βh = 2": (fg.XXZ(2), fg.Thermal(0, 2)),
    "Δ = 1.5, β = 0.5, βh = 1": (fg.XXZ(1.5), fg.Thermal(0.5, 1)),
}
THERMAL_RUNS = [("levels", 50), ("levels", 200), ("levels", 800), ("random", 800), ("even", 800)]
QUENCH_TIMES = {100: 1000, 400: 250, 1600: 60, 6400: 15}
"""With the count of realizations."""


def both(scenario: fg.Scenario, births: str, count: int) -> tuple[xr.Dataset, xr.Dataset]:
    gas = fg.simulate(scenario, count, seed=1, births=births, fluctuations=True)
    return gas, fg.predict(scenario, fluctuations=True)


def spreading(gas: xr.Dataset, theory: xr.Dataset) -> list[str]:
    """Of strings 1 and 2, as the mean ratio over the bins with |λ| < 1 that have an error."""
    ratio = (gas.spreading / theory.spreading).where(gas.spreading_err > 0).sel(rapidity=slice(-1, 1))
    return [f"{mean:.2f}" for mean in ratio.sel(string=[1, 2]).mean("rapidity").values]


def variances(gas: xr.Dataset, theory: xr.Dataset) -> list[str]:
    names = ("spin_passed_variance", "energy_passed_variance")
    last = (np.array([gas[name][-1], gas[f"{name}_err"][-1]]) / theory[name].values[-1] for name in names)
    return [f"{value:.2f} ± {error:.2f}" for value, error in last]


def main() -> None:
    print("| State | Births | t | 1-strings | 2-strings | Spin passed | Energy passed |")
    print("|---|---|--:|--:|--:|--:|--:|")
    for name, (chain, state) in THERMAL.items():
        for row, (births, t) in enumerate(THERMAL_RUNS):
            pair = both(fg.Scenario(chain, state, t_max=t, frames=1), births, 1000)
            cells = ["" if row else name, births, str(t), *spreading(*pair), *variances(*pair)]
            print("|", " | ".join(cells), "|", flush=True)

    print("\n| t | Levels: 1-strings | 2-strings | Random: 1-strings | 2-strings |\n|--:|--:|--:|--:|--:|")
    for t, count in QUENCH_TIMES.items():
        scenario = fg.Scenario(fg.XXZ(2), fg.Neel(), t_max=t, frames=1)
        cells = [
            cell for births in ("levels", "random") for cell in spreading(*both(scenario, births, count))
        ]
        print(f"| {t:,} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
