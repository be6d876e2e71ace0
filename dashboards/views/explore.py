"""Maps in place of curves. dashboards/explore makes them."""

from dashboards.views.view import Options, Results, View


def note(results: Results, options: Options) -> str:
    return "All three are the exact theory. Click one to set Δ and θ, the distance of A₂, or the time."


VIEW = View(
    "Explore",
    ("state_map", "spacetime_map", "side"),
    lambda results, options: [],
    note,
    in_result=lambda results, options: False,
)
