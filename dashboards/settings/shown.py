"""What the browser needs to show the settings."""

import math
from typing import Any

import fleagas as fg
from dashboards.settings import figures, regimes, spins
from dashboards.settings.chosen import Settings
from dashboards.settings.declared import PARAMETERS
from dashboards.settings.sliders import Angle, steps
from fleagas.charts.catalog import particle
from fleagas.models.base import Model


def shown(settings: Settings) -> dict[str, Any]:
    scenario, figure = settings.recipe().scenario, settings.figure
    model, blocks = scenario.model, zip(settings.suffixes, scenario.blocks, strict=True)
    return {
        "texts": settings.texts(),
        "angles": {key: getattr(settings, key) for key, one in PARAMETERS.items() if isinstance(one, Angle)},
        "relevant": settings.relevant(),
        "offered": settings.offered(),
        "query": settings.query(),
        "offers": settings.offers,
        "remarks": _remarks(settings, model),
        "further": {"theta" + suffix: _further_tilts(settings, suffix) for suffix in settings.suffixes},
        "strings": [particle(model, n + 1)[0] for n in range(model.reported_strings)],
        "figure": figure and figures.caption(figure),
        "spins": {suffix: spins.sketch(state, model) for suffix, state in blocks},
        "intervals": [scenario.a1, scenario.a2] if scenario.entangled else None,
        "point": settings.options.point,
        "edges": scenario.edges if settings.setup == "slab" else [],
    }


def _remarks(settings: Settings, model: Model) -> dict[str, str]:
    """By key, the line under a control."""
    if not isinstance(model, fg.XXZ):
        return {}
    remarks = {"delta": regimes.regime_name(model)}
    if settings.rule == "cascade" and not model.forward_jumps:
        remarks["delta"] += f". {regimes.NO_CASCADE}"  # the rule's own control is folded away
        remarks["rule"] = "Set aside at this Δ."
    return remarks


def _further_tilts(settings: Settings, suffix: str) -> list[tuple[float, str]]:
    """More stops for a slider. Only the ferromagnet is a new state beyond π/2, and at π it points down."""
    tilts = steps(math.pi / 2, math.pi, math.pi / 60)[1:] if settings.state_type(suffix) is fg.Ferro else []
    return [(round(tilt, 12), PARAMETERS["theta"].spelled(tilt)) for tilt in tilts]
