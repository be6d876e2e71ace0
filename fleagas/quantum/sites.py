"""A scenario on the lattice. Site j covers [j, j + 1), and cells start on even sites."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fleagas import checks
from fleagas.models.states import Blocks
from fleagas.scenario import Interval, Scenario


def on_sites(scenario: Scenario) -> Scenario:
    """The nearest scenario whose intervals end on sites, and whose blocks meet between cells."""
    left, right = map(nearest_sites, sorted([scenario.a1, scenario.a2]))
    if right[0] < left[1]:  # an interval shorter than a site has grown into its neighbor
        right = left[1], max(right[1], left[1] + 1)
    a1, a2 = (left, right) if scenario.a1 < scenario.a2 else (right, left)
    return replace(scenario, a1=a1, a2=a2, state=Blocks(scenario.blocks, nearest_edges(scenario.edges)))


def nearest_sites(interval: Interval) -> tuple[int, int]:
    start, end = (math.floor(x + 0.5) for x in interval)
    return start, max(end, start + 1)


def nearest_edges(edges: Sequence[float]) -> tuple[int, ...]:
    nearest: list[int] = []
    for edge in edges:
        nearest.append(max(2 * round(edge / 2), nearest[-1] + 2) if nearest else 2 * round(edge / 2))
    return tuple(nearest)


def check_intervals(scenario: Scenario) -> None:
    nearest = on_sites(scenario)
    _check("a1", scenario.a1, nearest.a1, "whole numbers, so that it ends on sites")
    _check("a2", scenario.a2, nearest.a2, "whole numbers, so that it ends on sites")


def check_edges(scenario: Scenario) -> None:
    rule = "even numbers, so that none is inside a two-site cell"
    _check("edges", scenario.edges, nearest_edges(scenario.edges), rule)


def _check(field: str, given: Sequence[float], nearest: Sequence[float], rule: str) -> None:
    if not np.allclose(given, nearest, rtol=0, atol=1e-9):
        listed = ", ".join(f"{x:.0f}" for x in nearest)
        raise checks.Refusal(field, list(given), f"{rule} (the nearest are [{listed}])")
