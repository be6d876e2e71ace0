"""What the browser needs to show the settings."""

from typing import Any

import fleagas as fg
from dashboards.settings import figures, regimes, spins
from dashboards.settings.chosen import Settings
from dashboards.settings.declared import PARAMETERS
from dashboards.settings.recipes import state_of
from dashboards.settings.sliders import Angle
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
        "untilted": {} if regimes.can_tilt(model) else _untilted(settings),
        "strings": [particle(model, n + 1)[0] for n in range(model.reported_strings)],
        "figure": figure and figures.caption(figure),
        "spins": {suffix: spins.sketch(state, model) for suffix, state in blocks},
        "intervals": [scenario.a1, scenario.a2] if scenario.entangled else None,
        "edges": scenario.edges if settings.setup == "slab" else [],
    }


def _remarks(settings: Settings, model: Model) -> dict[str, str]:
    """By key, the line under a control."""
    if not isinstance(model, fg.XXZ):
        return {}
    remarks, texts = {"delta": regimes.regime_name(model)}, settings.texts()
    if settings.rule == "cascade" and not model.forward_jumps:
        remarks["delta"] += f". {regimes.NO_CASCADE}"  # the rule's own control is folded away
        remarks["rule"] = "Set aside at this Δ."
    for suffix in settings.suffixes:
        key = ("cell" if settings.state_type(suffix) is fg.Cell else "theta") + suffix
        remarks[key] = regimes.remark(model, state_of(settings, suffix), texts[key].replace("pi", "π"))
    return remarks


def _untilted(settings: Settings) -> dict[str, str]:
    """By the key of each tilt, where its switch stands: `up` or `down` for a ferromagnet, or `none`."""
    positions = {}
    for suffix in settings.suffixes:
        way = "up" if regimes.points_up(getattr(settings, key := "theta" + suffix)) else "down"
        positions[key] = way if settings.state_type(suffix) is fg.Ferro else "none"
    return positions
