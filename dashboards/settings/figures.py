"""The named figures, as links."""

from urllib.parse import urlencode

from dashboards.settings.declared import Values
from dashboards.settings.recipes import texts_of
from dashboards.settings.side_effects import BOSE_REALIZATIONS
from fleagas.models.bose import LiebLiniger
from fleagas.presets import PRESETS

VIEW_OF = {"velocity": "collisions", "shift": "collisions"} | dict.fromkeys(
    ("density", "energy", "magnetization"), "profiles"
)


def figure_texts(name: str) -> dict[str, str]:
    preset = PRESETS[name]
    count = BOSE_REALIZATIONS if isinstance(preset.scenario.model, LiebLiniger) else Values.realizations
    texts = texts_of(preset.recipe(seed=Values.seed, realizations=count))
    if texts["setup"] == "slab":
        texts["side"] = "middle"
    if preset.quantity.endswith("_current"):
        return texts | {"view": "profiles", "profile": "currents"}
    if "view" in texts:  # the run needs it
        return texts
    return texts | {"view": VIEW_OF.get(preset.quantity, "entanglement"), "axes": "scaled", "guides": "true"}


def caption(name: str) -> str:
    preset = PRESETS[name]
    return f"Figure {preset.figure}: {preset.title}" if preset.figure else preset.title


def gallery() -> dict[str, tuple[int | None, str, str]]:
    """The figure number, the title and the link of each named scenario."""
    return {
        name: (preset.figure, preset.title, urlencode({"figure": name} | figure_texts(name), safe="/,"))
        for name, preset in PRESETS.items()
    }
