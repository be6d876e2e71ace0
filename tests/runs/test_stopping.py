"""A run stops at a count, an error or a timeout, and says which."""

import pytest
import xarray as xr

import fleagas as fg
from fleagas.recipe import Recipe
from fleagas.runs.progress import seconds_left
from fleagas.runs.simulate import MIN_COUNT_FOR_ERROR


def error_at_peak(gas, name):
    peak = gas.isel(gas[name].argmax(...))
    return float(peak[f"{name}_err"] / peak[name])


@pytest.mark.parametrize(("batches", "more"), [(0, 1), (1, 0), (2, 3)])
def test_at_a_count(scenario, batch, batches, more):
    count = batches * batch + more
    gas = fg.simulate(scenario, count, target_error=1e-6, timeout=1e6)
    assert (gas.realizations, gas.stopped_by) == (count, "realizations")
    assert (gas.target_realizations, gas.target_error, gas.timeout) == (count, 1e-6, 1e6)


def test_without_any_limit(scenario):
    assert fg.simulate(scenario).realizations == 1000


def test_at_the_first_batch_that_meets_the_error(scenario, batch):
    target = fg.simulate(scenario, batch).relative_error / 2
    gas = fg.simulate(scenario, target_error=target, workers=3)
    assert gas.stopped_by == "target_error"
    assert gas.relative_error == max(error_at_peak(gas, "entropy_a1"), error_at_peak(gas, "entropy_a2"))
    assert gas.relative_error <= target < fg.simulate(scenario, gas.realizations - batch).relative_error
    xr.testing.assert_identical(gas, fg.simulate(scenario, target_error=target, workers=1))


def test_without_entanglement_the_error_is_that_of_the_density():
    gas = fg.simulate(fg.Scenario(fg.HardRods(), fg.Rods(0.3), t_max=20, frames=2), target_error=0.03)
    assert gas.stopped_by == "target_error"
    assert gas.relative_error == error_at_peak(gas, "density") <= 0.03


def test_a_few_realizations_cannot_vouch_for_their_error(scenario):
    gas = fg.simulate(scenario, MIN_COUNT_FOR_ERROR - 1, target_error=0.5)
    assert gas.relative_error < 0.5
    assert gas.stopped_by == "realizations"


@pytest.mark.parametrize("timeout", [0.001, 0.2])
def test_at_a_timeout_with_the_numbers_of_its_count(scenario, timeout):
    gas = fg.simulate(scenario, timeout=timeout)
    assert gas.stopped_by == "timeout"
    xr.testing.assert_equal(gas, fg.simulate(scenario, gas.realizations))


@pytest.mark.parametrize(
    "option",
    [
        {"realizations": 0},
        {"target_error": 5},
        {"target_error": float("nan")},
        {"timeout": -1},
        {"timeout": "1h"},
        {"client": "tcp://127.0.0.1:8786"},
    ],
    ids=str,
)
def test_a_bad_option_is_named(scenario, option):
    with pytest.raises(ValueError, match=f"{next(iter(option))} must be"):
        fg.simulate(scenario, **option)


@pytest.mark.parametrize(
    ("limits", "seconds"),
    [
        ({"realizations": 600}, 50),
        ({"target_error": 0.01}, 30),
        ({"target_error": 0.01, "realizations": 200}, 10),
        ({"target_error": 0.01, "timeout": 15}, 3),
        ({"timeout": 5}, 0),
    ],
)
def test_the_time_left_is_that_to_the_nearest_limit(scenario, limits, seconds):
    assert seconds_left(Recipe(scenario, **limits), 100, error=0.02, rate=10, elapsed=12) == seconds
