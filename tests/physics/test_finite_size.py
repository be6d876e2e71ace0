"""What the gas tends to as it gets finer."""

import numpy as np
import pytest

from validation.finite_size import QUANTITIES, Case, Distance, distance, limit

S, I, V2 = (QUANTITIES.index(name) for name in ("S", "I", "v₂"))  # noqa: E741


def test_the_crossing_rule_nears_the_theory_and_the_cascade_keeps_slow_two_strings():
    coarse, fine, cascade = (
        distance(Case("Néel", *run)) for run in (("crossing", 4, 64), ("crossing", 32, 6), ("cascade", 16, 4))
    )
    assert (abs(fine.value[[S, I]]) < 0.45 * abs(coarse.value[[S, I]])).all()
    assert abs(fine.value[1:]).max() < 0.015
    assert cascade.value[V2] + 3 * cascade.error[V2] < -0.03


@pytest.mark.parametrize("power", [0.5, 0.7, 1])
@pytest.mark.parametrize("true", [0, -0.007])
def test_the_extrapolation_spans_a_known_limit(power, true):
    finenesses = np.array([32.0, 64, 128, 256])
    found = limit(
        finenesses, [Distance(np.array([true - 0.1 * f**-power]), np.array([1e-4])) for f in finenesses]
    )
    assert abs(found.value[0] - true) < found.error[0] < 0.003
