"""Entanglement spreading in the XXZ chain: the flea gas beside the exact theory.

The names in ``__all__`` are the public interface. Every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.3.0"

if TYPE_CHECKING:
    from fleagas.charts.notebook import plot
    from fleagas.checks import SolverError
    from fleagas.files.results import save
    from fleagas.files.scenarios import load_scenario
    from fleagas.models.bose import Bosons, Cloud, Condensate, LiebLiniger
    from fleagas.models.chain import XXZ
    from fleagas.models.rods import HardRods
    from fleagas.models.states import Blocks, Cell, Dimer, Ferro, Junction, Neel, Rods, Thermal
    from fleagas.quantum.fermions import free_fermions
    from fleagas.runs.merge import merge
    from fleagas.runs.simulate import simulate
    from fleagas.runs.sweep import sweep
    from fleagas.runs.tebd import tebd
    from fleagas.scenario import Scenario
    from fleagas.theory.modes import modes
    from fleagas.theory.predict import predict, spacetime
    from fleagas.theory.transport import transport

__all__ = [
    "XXZ",
    "Blocks",
    "Bosons",
    "Cell",
    "Cloud",
    "Condensate",
    "Dimer",
    "Ferro",
    "HardRods",
    "Junction",
    "LiebLiniger",
    "Neel",
    "Rods",
    "Scenario",
    "SolverError",
    "Thermal",
    "free_fermions",
    "load_scenario",
    "merge",
    "modes",
    "plot",
    "predict",
    "save",
    "simulate",
    "spacetime",
    "sweep",
    "tebd",
    "transport",
]

# Names load on first use, so that the command line starts without numba or xarray.
_HOMES = {
    "SolverError": "checks",
    "HardRods": "models.rods",
    **dict.fromkeys(
        ["Blocks", "Cell", "Dimer", "Ferro", "Junction", "Neel", "Rods", "Thermal"], "models.states"
    ),
    "XXZ": "models.chain",
    **dict.fromkeys(["Bosons", "Cloud", "Condensate", "LiebLiniger"], "models.bose"),
    "free_fermions": "quantum.fermions",
    "tebd": "runs.tebd",
    "merge": "runs.merge",
    "simulate": "runs.simulate",
    "sweep": "runs.sweep",
    "save": "files.results",
    "load_scenario": "files.scenarios",
    "Scenario": "scenario",
    "plot": "charts.notebook",
    "predict": "theory.predict",
    "spacetime": "theory.predict",
    "modes": "theory.modes",
    "transport": "theory.transport",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'fleagas' has no attribute {name!r}")
    return getattr(import_module(f"fleagas.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
