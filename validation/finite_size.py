"""Is the flea gas exact for the XXZ chain in the scaling limit? Its distance from the theory, by size.

Run as ``python -m validation.finite_size``. Every length and time is in proportion to ℓ.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from rich.console import Console
from rich.progress import track

import fleagas as fg
from fleagas.arrays import FloatArray
from fleagas.charts.chart import Chart, Series
from validation import style
from validation.compare import bin_weights, binned_velocity

CHAIN = fg.XXZ(2)
STATES = {"Néel": fg.Neel(), "θ = π/3": fg.Neel(math.pi / 3)}
SIZES = (100, 200, 400, 800, 1600, 3200)
SEEDS = 10
PER_SEED_AT_3200 = {"crossing": 16, "cascade": 4}


class Estimate(NamedTuple):
    value: float
    error: float


@dataclass(frozen=True)
class Distance:
    """Gas over theory, less 1. The errors come from the scatter between seeds."""

    early_entropy: Estimate
    """S at t/ℓ = 0.1."""
    entropy: Estimate
    """S, averaged over 0.3 ≤ t/ℓ ≤ 1."""
    worst_entropy: Estimate
    """S where it is farthest from the theory, for 0.3 ≤ t/ℓ ≤ 1."""
    mutual_information: Estimate
    """I of adjacent intervals at t/ℓ = 0.3, near its peak."""
    speed_1: Estimate
    """The mean speed of the 1-strings."""
    speed_2: Estimate
    shape_1: Estimate
    """The mean square of v_gas − v_theory over the 1-strings, less what noise adds. Nothing cancels in it."""


Study = dict[tuple[str, str, int], Distance]
"""By state, rule and ℓ."""


def distance(state: fg.Neel, rule: str, size: int, per_seed: int) -> Distance:
    scenario = fg.Scenario(CHAIN, state, (-size, 0), (0, size), t_max=size, frames=10)
    runs = [fg.simulate(scenario, per_seed, SEEDS * size + seed, rule) for seed in range(SEEDS)]
    gas, theory, bulk = xr.concat(runs, "seed"), fg.predict(scenario), CHAIN.macrostate(state)
    entropy, mutual = ((gas[name] / theory[name]).values - 1 for name in ("entropy_a1", "mutual_information"))

    # Velocity is odd in rapidity, so the two halves fold into one. A bin with no particle adds nothing.
    exact, half = binned_velocity(bulk), gas.sizes["rapidity"] // 2
    excess = np.nan_to_num(gas.velocity.values - exact)
    excess, weights = (excess - excess[..., ::-1])[..., half:] / 2, 2 * bin_weights(bulk)[:, half:]
    speed = np.sum(weights * excess, axis=-1) / np.sum(weights * exact[:, half:], axis=-1)

    def mean_square(samples: FloatArray) -> float:
        return weights[0] @ (samples.mean(axis=0) ** 2 - samples.var(axis=0, ddof=1) / len(samples))

    late = entropy[:, 3:]
    worst = late[:, np.abs(late.mean(axis=0)).argmax()]
    means = (entropy[:, 1], late.mean(axis=1), worst, mutual[:, 3], speed[:, 0], speed[:, 1])
    estimates = [_jackknife(np.mean, samples) for samples in means] + [_jackknife(mean_square, excess[:, 0])]
    return Distance(*estimates)


def _jackknife(statistic: Callable[[FloatArray], float], samples: FloatArray) -> Estimate:
    without_one = [statistic(np.delete(samples, k, axis=0)) for k in range(len(samples))]
    return Estimate(float(statistic(samples)), float(np.std(without_one) * math.sqrt(len(samples) - 1)))


def wrong_way_error(state: fg.Neel) -> float:
    """The root mean square by which 1-strings would be off if every wrong collision jumped the wrong way."""
    wrong = fg.predict(fg.Scenario(CHAIN, state)).wrong_shift.values[0]
    return 2 * math.sqrt(bin_weights(CHAIN.macrostate(state))[0] @ wrong**2)


def study() -> Study:
    cases = list(product(STATES, PER_SEED_AT_3200, SIZES))
    return {
        (name, rule, size): distance(STATES[name], rule, size, _per_seed(rule, size))
        for name, rule, size in track(cases, "Finite size", console=Console(stderr=True))
    }


def _per_seed(rule: str, size: int) -> int:
    """A realization costs ℓ² and its variance falls as 1/ℓ. This lies between equal time and equal error."""
    return round(PER_SEED_AT_3200[rule] * (3200 / size) ** 1.5)


def _root(square: Estimate) -> Estimate | None:
    """None where the square is within two errors of zero."""
    if square.value < 2 * square.error:
        return None
    return Estimate(math.sqrt(square.value), square.error / (2 * math.sqrt(square.value)))


def table(distances: Study) -> str:
    lines = [
        "| State | Rule | ℓ | Realizations | Early S | Mean S | Worst S | I | v₁ | v₂ | rms v₁, 10⁻³ |",
        "|---|---|" + "--:|" * 9,
    ]
    for (name, rule, size), row in distances.items():
        *percents, _ = vars(row).values()
        cells = [f"{100 * value:+.2f} ± {100 * error:.2f}".replace("-", "−") for value, error in percents]
        if rms := _root(row.shape_1):
            cells.append(f"{1e3 * rms.value:.1f} ± {1e3 * rms.error:.1f}")
        else:
            cells.append(f"< {1e3 * math.sqrt(max(row.shape_1.value, 0) + 2 * row.shape_1.error):.1f}")
        lines.append(
            f"| {name} | {rule} | {size} | {SEEDS * _per_seed(rule, size):,} | {' | '.join(cells)} |"
        )
    return "\n".join(lines)


def draw(distances: Study) -> Figure:
    titles = {
        "entropy": "S for 0.3 ≤ t/ℓ ≤ 1",
        "mutual_information": "I at t/ℓ = 0.3",
        "speed_1": "speed of 1-strings",
    }
    sizes, charts = np.array(SIZES, float), []
    for name in STATES:
        for field, title in titles.items():
            series = [Series("", "ink", "exact", sizes, 0 * sizes)]
            for rule, color in {"crossing": "a1", "cascade": "a2"}.items():
                value, error = 100 * np.transpose([getattr(distances[name, rule, s], field) for s in SIZES])
                series.append(Series(f"{rule} rule", color, "gas", sizes, value, error))
            charts.append(Chart(field, f"{name}: {title}", "", "ℓ", "gas / theory − 1, in %", series))
    figure = style.sheet(charts, columns=len(titles))
    for axes in figure.axes:
        axes.set(xscale="log", xlim=(0.8 * SIZES[0], 1.25 * SIZES[-1]))
        axes.set_xticks(SIZES, map(str, SIZES))
        axes.minorticks_off()
    return figure


def main() -> None:
    distances = study()
    print(table(distances), end="\n\n")
    for name, state in STATES.items():
        print(
            f"{name}: wrong collisions that all jumped the wrong way would give {wrong_way_error(state):.4f}."
        )
    print("Wrote", style.save(draw(distances), "finite-size"))


if __name__ == "__main__":
    main()
