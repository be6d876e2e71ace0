"""The quantum chain's own curves at Δ = 0, which the page draws beside the gas and the theory."""

import time
from collections.abc import Generator
from dataclasses import replace

import xarray as xr

import fleagas as fg
from dashboards.work.worker import Call
from fleagas.quantities import ENTANGLEMENT
from fleagas.quantum import fermions, sites
from fleagas.stop import Stop
from fleagas.theory.predict import predict_only

FRAMES = 20
"""Few enough that the rings stand apart, and the gas and the line show between them."""
MAX_SITES = 1000
"""In both intervals together. A frame of more would hold the worker process for seconds."""
FEW_SITES = 250
"""NumPy keeps the GIL while it finds eigenvalues, which for more sites would stall every page."""
STEP_SECONDS = 0.1


def free(scenario: fg.Scenario) -> bool:
    """Whether it is a Gaussian state of free fermions."""
    return scenario.model == fg.XXZ(0) and all(map(fermions.gaussian, scenario.blocks))


def solvable(scenario: fg.Scenario) -> fg.Scenario | None:
    """The nearest scenario on whole sites, if the page solves one."""
    if not free(scenario) or _sites(scenario) > MAX_SITES:
        return None
    return sites.on_sites(replace(scenario, frames=FRAMES, length=None))


def _sites(scenario: fg.Scenario) -> float:
    return sum(end - start for start, end in (scenario.a1, scenario.a2))


def reference(scenario: fg.Scenario, block: int) -> Call | None:
    """The whole row is solved, whichever block is chosen."""
    solved = solvable(scenario)
    return Call(quantum_curves, (solved,), in_worker=_sites(solved) > FEW_SITES) if solved else None


def quantum_curves(scenario: fg.Scenario, stop: Stop) -> Generator[xr.Dataset, None, xr.Dataset]:
    """They grow from the left, in short steps. NAME_offset is how far each lies above the theory."""
    theory, started = predict_only(scenario, ENTANGLEMENT, stop=stop), time.thread_time()
    frames: list[tuple[float, float, float]] = []

    def so_far() -> xr.Dataset:
        curves = fermions.labeled(scenario, frames)
        return curves.assign({f"{name}_offset": curves[name] - theory[name] for name in ENTANGLEMENT})

    for frame in fermions.entropies(scenario):
        frames.append(frame)
        if time.thread_time() - started > STEP_SECONDS:
            yield so_far()
            started = time.thread_time()
    return so_far()


def remark(scenario: fg.Scenario) -> str:
    """How the quantum curves of a free scenario differ from what was asked, after a space."""
    if (solved := solvable(scenario)) is None:
        return (
            f" The page solves the quantum chain for up to {MAX_SITES:,} sites in both intervals together, "
            f"and “fleagas free-fermions” for {fermions.MAX_SITES:,}."
        )
    text = ""
    if (solved.a1, solved.a2, solved.edges) != (scenario.a1, scenario.a2, scenario.edges):
        text += " For the rings, intervals are rounded to whole sites and edges to whole cells."
    if not set(solved.a1) & set(solved.a2):
        text += (
            " The intervals do not touch, so the rings give I of the fermions, not quite that of the spins."
        )
    return text
