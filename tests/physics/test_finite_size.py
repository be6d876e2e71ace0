"""The gas nears the theory as it grows."""

import math

import pytest

import fleagas as fg
from validation.compare import compare
from validation.finite_size import CHAIN, distance


@pytest.mark.parametrize(
    ("state", "rule", "per_seed", "fields"),
    [
        (fg.Neel(), "crossing", (400, 20), ("entropy", "mutual_information", "speed_1", "speed_2")),
        (fg.Neel(math.pi / 3), "cascade", (50, 3), ("early_entropy", "entropy")),
    ],
    ids=["crossing", "cascade"],
)
def test_the_distance_falls_with_size(state, rule, per_seed, fields):
    small, large = (distance(state, rule, *run) for run in zip((100, 800), per_seed, strict=True))
    for field in fields:
        before, after = getattr(small, field), getattr(large, field)
        assert abs(before.value) - abs(after.value) > 2 * math.hypot(before.error, after.error), field


def test_the_crossing_rule_is_within_two_percent_at_1600():
    result = compare(fg.Scenario(CHAIN, fg.Neel(), (-1600, 0), (0, 1600), t_max=1600, frames=10), 120)
    assert abs(result.excess("entropy_a1") / result.theory.entropy_a1)[3:].max() < 0.02
