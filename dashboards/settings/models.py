"""The library's models and states, as the page offers them. It reads their declarations."""

from functools import cache
from typing import Any

import fleagas as fg
from dashboards.settings.sliders import Angle, Slider, steps
from fleagas.models.base import Model
from fleagas.models.declared import Parameter, kinds_of
from fleagas.models.states import State

MODELS: dict[str, type[Model]] = {
    "xxz": fg.XXZ,
    "rods": fg.HardRods,
    **{"rods" if model is fg.HardRods else kind: model for kind, model in kinds_of(Model).items()},
}
"""By their names in a link. The page opens with the first."""
TUNED = (fg.XXZ, *fg.XXZ.states, fg.HardRods, *fg.HardRods.states)
"""declared.py gives these controls of its own making. All others get theirs from `slider`."""
TITLES = {"neel": "Tilted Néel", "cell": "Two-site cell"}
HEADINGS = {
    "xxz": ("The spin chain", r"H=\sum_{\langle ij\rangle}(S^x_i S^x_j+S^y_i S^y_j+\Delta S^z_i S^z_j)")
}
"""Where the side bar has other words than the declaration, or a narrower formula."""
HELP = {
    "coupling": "How strongly two atoms repel when they touch. The weaker it is, the further they jump back.",
    "temperature": "How hot the atoms are at the start.",
    "chemical potential": "The energy that one more atom would bring: a higher one gives a denser gas.",
    "well frequency": "How stiff the well is that holds the cloud before the start: a softer one holds more.",
    "well separation": "How far apart the two wells are before the start: 0 makes them one.",
    "kick": "The rapidity that half of the atoms gain at the start, and the other half lose.",
}
"""By a parameter's words, where there is more to say than they do."""
SHARES = {"": 1.0, "_middle": 1.5, "_right": 0.5}
"""Of the usual value, for a state's first parameter, so that neighboring blocks differ."""


def states_of(model: type[Model]) -> dict[str, type[State]]:
    """Those that can fill a block."""
    return {state.kind: state for state in model.states if getattr(state, "uniform", True)}


def state_titles() -> dict[str, str]:
    """The kind of state that each entry of the menu stands for."""
    kinds: dict[str, str] = {}
    for model in MODELS.values():
        for kind, state in states_of(model).items():
            title = TITLES.get(kind, _capitalized(state.words))
            if kind not in kinds.values():
                kinds[f"{title} {model.particle_words}" if title in kinds else title] = kind
    return kinds


def headings() -> dict[str, tuple[str, str]]:
    """The title and the Hamiltonian of each model."""
    return {name: HEADINGS.get(name, (model.words, model.hamiltonian)) for name, model in MODELS.items()}


@cache
def usual(model: type[Model]) -> Model:
    return model(**{name: declared.usual for name, declared in model.parameters().items()})


def slider(declared: Parameter, owner: type[Any], share: float = 1.0) -> Slider:
    stops = steps(*declared.slider)
    default = (
        declared.usual if share == 1 else min(stops, key=lambda stop: abs(stop - share * declared.usual))
    )
    symbol = "" if declared.symbol == declared.words else f" ${declared.symbol}$"
    whose = owner.words if issubclass(owner, Model) else f"{owner.words} state"
    return (Angle if declared.angle else Slider)(
        round(float(default), 12),
        bounds=(declared.low, declared.high),
        stops=stops,
        label=_capitalized(declared.words) + symbol,
        doc=HELP.get(declared.words, f"The {declared.words} of the {whose}."),
    )


def _capitalized(words: str) -> str:
    return words[0].upper() + words[1:]
