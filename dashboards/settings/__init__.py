"""Everything that a visitor can set. The controls, the address bar and the limits all come from here."""

from dashboards.settings.chosen import Settings, alternatives, pin_names
from dashboards.settings.declared import CLOUD_KEYS, MODEL_KEYS, PARAMETERS, STATE_KEYS
from dashboards.settings.figures import gallery
from dashboards.settings.messages import worded
from dashboards.settings.models import headings
from dashboards.settings.opened import departures, nearest_texts
from dashboards.settings.recipes import texts_of
from dashboards.settings.shown import shown
from dashboards.settings.side_effects import realizations_at
from dashboards.settings.sliders import Slider

__all__ = [
    "CLOUD_KEYS",
    "MODEL_KEYS",
    "PARAMETERS",
    "STATE_KEYS",
    "Settings",
    "Slider",
    "alternatives",
    "departures",
    "gallery",
    "headings",
    "nearest_texts",
    "pin_names",
    "realizations_at",
    "shown",
    "texts_of",
    "worded",
]
