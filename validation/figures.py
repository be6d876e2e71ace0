"""The paper's figures, with the gas under both rules beside the theory, and two more.

Run as ``python -m validation.figures``, or give numbers to draw only some.
"""

import argparse
import math
from collections.abc import Callable
from functools import cache

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from rich.progress import MofNCompleteColumn, Progress, SpinnerColumn, TimeElapsedColumn

import fleagas as fg
from fleagas.presets import PRESETS
from fleagas.quantum import quantum_entropies
from fleagas.theory.entanglement import guides
from validation import rods, style
from validation.compare import binned_velocity
from validation.style import GRAY, INK

REALIZATIONS = {"crossing": 10_000, "cascade": 2_000}
SEED = 1


@cache
def gas(scenario: fg.Scenario, rule: str) -> xr.Dataset:
    return fg.simulate(scenario, REALIZATIONS[rule], SEED, rule)


def _points(ax: Axes, result: xr.Dataset, name: str, unit: float = 1, every: int = 2) -> None:
    """The gas, with its standard errors. The rules take turns along the axis, so that neither is hidden."""
    (axis,), rule = result[name].dims, result.rule
    shown = result.isel({axis: slice(every // 2 * (rule == "cascade"), None, every)})
    ax.errorbar(
        shown[axis] / unit,
        shown[name] / unit,
        shown[f"{name}_err"] / unit,
        linestyle="none",
        clip_on=False,
        **style.RULES[rule],
    )


def _by_rapidity(ax: Axes, scenario: fg.Scenario, name: str, string: int) -> None:
    """Positive rapidities only: these quantities are odd."""
    part = {"string": string, "rapidity": slice(0, None)}
    theory = fg.predict(scenario)
    if name == "velocity":
        theory = theory.assign(velocity=theory.velocity.copy(data=binned_velocity(*scenario.bulks())))
    ax.plot(theory.sel(part).rapidity, theory[name].sel(part), color=INK, label="theory")
    for rule in REALIZATIONS:
        _points(ax, gas(scenario, rule).sel(part), name)
    ax.set(xlabel="rapidity λ", xlim=(0, math.pi / 2))
    ax.set_xticks(np.arange(5) * math.pi / 8, ["0", "π/8", "π/4", "3π/8", "π/2"])


def _by_ray(ax: Axes, scenario: fg.Scenario, name: str) -> None:
    theory = fg.predict(scenario)
    ax.plot(theory.zeta, theory[name], color=INK, label="theory")
    for rule in REALIZATIONS:
        _points(ax, gas(scenario, rule), name)
    ax.set_xlabel("ζ = x/t")


def _by_time(ax: Axes, preset: str, name: str, title: str) -> None:
    scenario = PRESETS[preset].scenario
    size, theory = scenario.a1[1] - scenario.a1[0], fg.predict(scenario)
    ax.plot(theory.t / size, theory[name] / size, color=INK, label="theory")
    for rule in REALIZATIONS:
        _points(ax, gas(scenario, rule), name, size, every=4)

    top = float(theory[name].max()) / size
    slope, final = guides(scenario)[name]
    if slope:
        ax.axline((0, 0), slope=slope, color=GRAY, linestyle="--", linewidth=1, label="first slope")
    if final:
        ax.axhline(final / size, color=GRAY, linestyle=":", label="final value")
    ax.set(
        title=title, xlabel="t/ℓ", xlim=(0, scenario.t_max / size), ylim=(0, 1.15 * max(top, final / size))
    )
    if ax.get_subplotspec().is_first_col():  # type: ignore[union-attr]
        ax.set_ylabel("I/ℓ" if name == "mutual_information" else "S/ℓ")


def velocities() -> Figure:
    figure, axes = style.panels(2, 2)
    states = {"velocities-neel": "Néel", "velocities-thermal": "β = 0.5, βh = 0.25"}
    for row, (preset, state) in zip(axes, states.items(), strict=True):
        for string, ax in enumerate(row, 1):
            _by_rapidity(ax, PRESETS[preset].scenario, "velocity", string)
            ax.set(title=f"{state}: {string}-strings", ylabel="dressed velocity")
    return figure


def profiles() -> Figure:
    figure, axes = style.panels(1, 2)
    for ax, name in zip(axes[0], ("energy", "magnetization"), strict=True):
        _by_ray(ax, PRESETS["profiles"].scenario, name)
        ax.set(title=f"βh = 1 | 2: {name}", ylabel=f"{name} per site")
    return figure


def dressing() -> Figure:
    figure, axes = style.panels(1, 2)
    scenario = PRESETS["dressing"].scenario
    for string, ax in enumerate(axes[0], 1):
        bare = fg.predict(scenario).bare_velocity.sel(string=string, rapidity=slice(0, None))
        ax.plot(bare.rapidity, bare, color=GRAY, linestyle="--", label="bare")
        _by_rapidity(ax, scenario, "velocity", string)
        ax.set(title=f"{string}-strings", ylabel="velocity")
    return figure


def shifts() -> Figure:
    figure, axes = style.panels(2, 2)
    for row, (name, kind) in zip(axes, {"shift": "All", "wrong_shift": "Wrong"}.items(), strict=True):
        for string, ax in enumerate(row, 1):
            _by_rapidity(ax, PRESETS["shifts"].scenario, name, string)
            ax.set(title=f"{kind} collisions: {string}-strings", ylabel="shift per unit time")
    return figure


def neel() -> Figure:
    figure, axes = style.panels(1, 2)
    curve, excess = axes[0]
    _by_time(curve, "neel", "entropy_a1", "Néel, ℓ = 100")
    scenario = PRESETS["neel"].scenario
    size, theory = scenario.a1[1] - scenario.a1[0], fg.predict(scenario)
    for rule in REALIZATIONS:
        result = gas(scenario, rule)
        result = result.assign(entropy_a1=result.entropy_a1 - theory.entropy_a1)
        _points(excess, result, "entropy_a1", size)
    excess.axhline(0, color=INK)
    excess.set(title="Gas minus theory", xlabel="t/ℓ", ylabel="difference in S/ℓ", xlim=curve.get_xlim())
    return figure


def neel_dimer() -> Figure:
    figure, axes = style.panels(1, 2)
    _by_time(axes[0, 0], "neel-dimer", "entropy_a1", "A₁, on the Néel side")
    _by_time(axes[0, 1], "neel-dimer", "entropy_a2", "A₂, on the dimer side")
    return figure


def tilted() -> Figure:
    figure, axes = style.panels(2, 3, share_y=True)
    cases = {
        "tilted-30": "θ = π/6, ℓ = 100",
        "tilted-60": "θ = π/3, ℓ = 100",
        "tilted-60-long": "θ = π/3, ℓ = 500",
    }
    for column, (preset, title) in zip(axes.T, cases.items(), strict=True):
        _by_time(column[0], preset, "entropy_a1", f"{title}: Néel side")
        _by_time(column[1], preset, "entropy_a2", f"{title}: dimer side")
    axes[0, 0].set_ylim(0, 0.37)
    return figure


def mutual_information() -> Figure:
    figure, axes = style.panels(2, 2)
    cases = {
        "mutual-0": "θ = 0",
        "mutual-30": "θ = π/6",
        "mutual-60": "θ = π/3",
        "mutual-apart": "θ = 0, with a gap of ℓ between the intervals",
    }
    for ax, (preset, title) in zip(axes.flat, cases.items(), strict=True):
        _by_time(ax, preset, "mutual_information", title)
    return figure


def quantum() -> Figure:
    figure, axes = style.panels(2, 3)
    titles = {fg.Neel(): "Néel", fg.Dimer(): "Dimer", fg.Neel(math.pi / 3): "Tilted Néel, θ = π/3"}
    for (entropy_ax, rate_ax), ((model, state), (t, entropy)) in zip(
        axes.T, quantum_entropies().items(), strict=True
    ):
        rate = model.macrostate(state).production_rate
        entropy_ax.plot(t, entropy, "o", color=style.GREEN, label="quantum chain")
        entropy_ax.axline((0, 0), slope=rate, color=INK, label="quasiparticle picture")
        rate_ax.plot((t[1:] + t[:-1]) / 2, np.diff(entropy) / np.diff(t), "o", color=style.GREEN)
        rate_ax.axhline(rate, color=INK)
        entropy_ax.set(title=titles[state], xlim=(0, 8.2), ylim=(0, 3.6))
        rate_ax.set(xlabel="t", xlim=(0, 8.2), ylim=(0.3, 0.82))
    axes[0, 0].set_ylabel("S across one cut")
    axes[1, 0].set_ylabel("dS/dt")
    return figure


def hard_rods() -> Figure:
    figure, axes = style.panels(1, 2)
    (velocity, density), uniform, step = axes[0], rods.UNIFORM, rods.DENSITY_STEP
    bare, zeta = np.array([-1.0, 1.0]), np.linspace(-4, 4, 801)
    velocity.plot(bare, rods.dressed_velocity(bare), color=INK, label="exact")
    velocity.plot(bare, bare, color=GRAY, linestyle="--", label="bare")
    density.plot(zeta, rods.step_profile(zeta), color=INK)
    for rule, count in {"crossing": 400, "cascade": 40}.items():
        _points(velocity, fg.simulate(uniform, count, SEED, rule).sel(string=1), "velocity", every=4)
        _points(density, fg.simulate(step, count, SEED, rule), "density")
    velocity.set(title="ρd = 0.5, mean velocity 0.2", xlabel="bare velocity", ylabel="dressed velocity")
    density.set(title="A step from ρd = 0.6 to 0.1", xlabel="ζ = x/t", ylabel="density")
    return figure


FIGURES: dict[int, Callable[[], Figure]] = {
    1: velocities,
    2: profiles,
    3: dressing,
    4: shifts,
    5: neel,
    6: neel_dimer,
    7: tilted,
    8: mutual_information,
    9: quantum,
    10: hard_rods,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m validation.figures", description=__doc__)
    parser.add_argument("numbers", nargs="*", type=int, help=f"from 1 to {len(FIGURES)}; all by default")
    numbers = parser.parse_args().numbers or list(FIGURES)
    if not set(numbers) <= set(FIGURES):
        parser.error(f"the figures are numbered from 1 to {len(FIGURES)}")

    with Progress(
        SpinnerColumn(), "{task.description}", MofNCompleteColumn(), TimeElapsedColumn()
    ) as progress:
        task = progress.add_task("Figures", total=len(numbers))
        for number in numbers:
            name = FIGURES[number].__name__.replace("_", "-")
            progress.update(task, description=f"Figure {number}: {name}")
            path = style.save(FIGURES[number](), f"{number}-{name}")
            progress.console.print(f"Wrote docs/figures/{path.name}")
            progress.advance(task)


if __name__ == "__main__":
    main()
