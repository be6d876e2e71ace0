"""Numbers as people type them, and as libraries hand them over."""

import math
import pickle
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import fleagas as fg
from fleagas.checks import Refusal
from fleagas.files.numbers import read
from fleagas.recipe import Recipe

COUNT = {"limits": (2, 10**7), "whole": True, "decimal_comma": True}
BOX = {"limits": (-20, 20), "decimal_comma": True}
WIDE_BOX = {"limits": (0, 1e7), "decimal_comma": True}
ANGLE = {"limits": (-2 * math.pi, 2 * math.pi), "angle": True, "decimal_comma": True}


@pytest.mark.parametrize(
    ("texts", "options", "meant"),
    [
        (
            ["1,000", "1 000", "1\u202f000", "1'000", "1_000", "1e3", "1.000", "10^3", "10³", "1000.0"],
            COUNT,
            1000,
        ),
        (["2,500,000", "2.500.000", "2.5e6", "2,5e6", "2.5×10^6"], COUNT, 2_500_000),
        (["10,000"], COUNT, 10_000),
        (["9223372036854775807"], {"whole": True}, 2**63 - 1),
        (["1,5", "3/2", "3 / 2", "1.5", "1,500", "1.500", " +1.5 ", "１．５", "150%"], BOX, 1.5),
        (["−0,5", "- .5", "-1/2", "-½"], BOX, -0.5),
        (["cos(pi/3)", "cos(60°)"], BOX, 0.5),
        (["−cos(2pi/3)", "- cos(120°)"], BOX, 0.5),
        (["1,234.5", "1.234,5", "1 234,5"], WIDE_BOX, 1234.5),
        (["1,234.5", "1 234.5"], {}, 1234.5),
        (["0,5", "1/2", "0,500"], ANGLE, 0.5),
        (["22,5°", "pi/8", "π/8", "22.5º"], ANGLE, math.pi / 8),
    ],
)
def test_a_number_is_read_as_typed(texts, options, meant):
    for text in texts:
        found = read("x", text, **options)
        assert (found, type(found)) == (meant, type(meant)), text


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("1,500", WIDE_BOX, "not '1,500'. Write 1500 or 1.5"),
        ("10.000", COUNT, "Write 10000 or 10"),
        ("2,5", {}, "without a comma, not '2,5'. Write 2.5"),
        ("30", ANGLE, "For degrees, write 30°"),
        ("21", BOX, "x must be a number from -20 to 20, not 21"),
        ("2.5", COUNT, "a whole number from 2 to 10,000,000, not '2.5'"),
        *(
            (text, BOX, "must be a number")
            for text in ("", "1 5", "1½", "2²", "1/0", "nan", "1e9999999", "1,2,3")
        ),
    ],
)
def test_what_has_no_reading_or_two_is_refused(text, options, message):
    with pytest.raises(Refusal, match=message):
        read("x", text, **options)


def test_a_refusal_can_be_reworded_and_sent_to_another_machine():
    with pytest.raises(Refusal) as caught:
        fg.Thermal(np.array(30.0))
    refusal = pickle.loads(pickle.dumps(caught.value))
    assert (refusal.field, refusal.value, refusal.low, refusal.high) == ("beta", 30, 0, 20)
    assert (
        refusal.worded("Coldness", "{:.1f}".format) == "Coldness must be a number from 0.0 to 20.0, not 30.0"
    )


@pytest.mark.parametrize(
    "two", [2.0, np.array(2.0), np.uint8(2), xr.DataArray([1, 2])[1], pd.array([2])[0], Decimal(2)], ids=type
)
def test_any_scalar_is_a_number_and_a_count(two):
    recipe = Recipe(fg.Scenario(fg.XXZ(two), fg.Neel(two), a2=(0, two), frames=two), two, realizations=two)
    plain = Recipe(fg.Scenario(fg.XXZ(2), fg.Neel(2), a2=(0, 2), frames=2), 2, realizations=2)
    assert repr(recipe) == repr(plain)


@pytest.mark.parametrize("value", [np.True_, np.ma.masked, pd.NA, np.array([0.5]), 10**400], ids=type)
def test_what_only_resembles_a_number_is_refused(value):
    with pytest.raises(Refusal):
        fg.Neel(value)


def test_amplitudes_may_come_from_xarray():
    assert fg.Cell(xr.DataArray([0, 1, 1j, 0])) == fg.Cell((0, 1, 1j, 0))


def test_no_refusal_rounds_its_cause_away():
    with pytest.raises(ValueError, match=r"a1 = \(0, 1.0000001\)"):
        fg.Scenario(fg.XXZ(2), fg.Neel(), (0, 1.0000001), (1, 2))
    with pytest.raises(ValueError, match=r"at most 0.2666666667 .* not 0.2667"):
        fg.Scenario(fg.HardRods(3), fg.Rods(0.2667))


def test_a_limit_in_single_precision_is_that_limit():
    assert fg.Neel(np.float32(2 * np.pi)) == fg.Neel(float(np.float32(2 * np.pi))) == fg.Neel(2 * np.pi)


@pytest.mark.parametrize("edges", ["0", 0, np.array(0), np.zeros((1, 1))])
def test_edges_that_are_no_list_are_refused_as_that(edges):
    with pytest.raises(ValueError, match="edges must be a list of one number"):
        fg.Blocks([fg.Neel(), fg.Dimer()], edges)
