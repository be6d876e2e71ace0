"""Maps in place of curves. dashboards/explore makes them."""

from dashboards.views.view import Options, Results, View
from fleagas.models.chain import XXZ


def note(results: Results, options: Options) -> str:
    clicks = ["Δ and θ"] * isinstance(results.scenario.model, XXZ) + [
        "the distance of A₂"
    ] * results.scenario.entangled
    return (
        f"The maps are the exact theory. Click to set {', '.join(clicks)}{' or ' if clicks else ''}the time."
    )


VIEW = View(
    "Explore",
    ("state_map", "spacetime_map", "side"),
    lambda results, options: [],
    note,
    in_result=lambda results, options: False,
)
