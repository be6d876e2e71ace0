"""What the browser needs to show the settings."""

from typing import Any

from dashboards.settings import figures, spins
from dashboards.settings.chosen import Settings
from dashboards.settings.declared import PARAMETERS, Angle


def shown(settings: Settings) -> dict[str, Any]:
    scenario, figure = settings.recipe().scenario, settings.figure
    blocks = zip(settings.suffixes, scenario.blocks, strict=True)
    return {
        "texts": settings.texts(),
        "angles": {key: getattr(settings, key) for key, one in PARAMETERS.items() if isinstance(one, Angle)},
        "relevant": settings.relevant(),
        "query": settings.query(),
        "offers": settings.offers,
        "figure": figure and figures.caption(figure),
        "spins": {suffix: spins.sketch(state, scenario.model) for suffix, state in blocks},
        "intervals": [scenario.a1, scenario.a2] if scenario.entangled else None,
        "edges": scenario.edges if settings.setup == "slab" else [],
    }
