"""Scenario files, as people type and save them."""

import codecs
import contextlib
import math
import os
import tomllib
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fleagas as fg
from fleagas.files import formats, scenarios
from fleagas.files.angles import format_angle, parse_angle
from fleagas.gas.ensemble import Ensemble
from fleagas.presets import PRESETS
from fleagas.recipe import Recipe

EXAMPLES = sorted((Path(__file__).parents[2] / "examples").glob("*.toml"))

TEXT = """# Néel, tilted
format = 1
a1 = [-50, 0]
t_max = 80

[model]
kind = "xxz"
delta = 2.5

[state]
kind = "Néel"
theta = "pi/3"

[run]
realizations = 10000
rule = "cascade"
"""
MEANT = Recipe(fg.Scenario(fg.XXZ(2.5), fg.Neel(math.pi / 3), (-50, 0), t_max=80), 0, "cascade", 10_000)


def edited(old, new):
    assert old in TEXT
    return TEXT.replace(old, new).encode()


@pytest.mark.parametrize(
    "data",
    [
        pytest.param(TEXT.encode(), id="utf-8"),
        pytest.param(TEXT.encode("utf-8-sig"), id="utf-8 with a mark"),
        pytest.param(TEXT.encode("utf-16"), id="utf-16"),
        pytest.param(codecs.BOM_UTF16_BE + TEXT.encode("utf-16-be"), id="big-endian utf-16"),
        pytest.param(TEXT.encode("utf-16-le"), id="utf-16 without a mark"),
        pytest.param(TEXT.encode("utf-32"), id="utf-32"),
        pytest.param(TEXT.encode("cp1252"), id="windows code page"),
        pytest.param(edited("\n", "\r\n"), id="windows line ends"),
        pytest.param(edited("\n", "\r"), id="old mac line ends"),
        pytest.param(edited("\n", "  \n\t"), id="stray space"),
        pytest.param(f"```toml\n{TEXT}```\n".encode(), id="copied with its code fence"),
    ],
)
def test_as_saved(data):
    assert scenarios.loads(data) == MEANT


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('"Néel"', '"neel"'),
        ('"Néel"', "NEEL  # without quotes"),
        ('"Néel"', '"Ne\u0301el"'),
        ('"Néel"', "“Néel”"),
        ('"pi/3"', "pi/3"),
        ('"pi/3"', "60 deg"),
        ('"pi/3"', "60°"),
        ('"pi/3"', repr(math.pi / 3)),
        ("[-50, 0]", "[−50, 0]"),
        ("[-50, 0]", "(-50, 0)"),
        ("[-50, 0]", "[\n  -50.0,\n  0,\n]"),
        ("t_max = 80", "T-max\u00a0=\u00a080."),
        ("t_max = 80", 't_max = 80\nlength = "auto"'),
        ("2.5", '"2.5"'),
        ("10000", "1e4"),
        ("10000", "10,000"),
        ("10000", "10 000"),
        ("2.5", "5/2"),
        ("10000", "10_000"),
        ("[model]", "[Model]"),
        ('"cascade"', "Cascade"),
        ("xxz", "ｘｘｚ"),
        ("format = 1\n", ""),
    ],
)
def test_as_typed(old, new):
    assert scenarios.loads(edited(old, new)) == MEANT


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("delta", "detla", "unknown key 'model.detla': did you mean delta"),
        ("t_max", "tmax", "'tmax': did you mean t_max"),
        ("[run]", "[runs]", "'runs': did you mean run"),
        ("[run]", "", "'state.realizations': move it under"),
        ("[run]", "[run]\nframes = 3", "'run.frames': move it above the first"),
        ("delta = 2.5", "", "model.delta is missing"),
        ('kind = "xxz"', "", "model.kind is missing.*xxz, hard_rods"),
        ("Néel", "neal", "state.kind cannot be 'neal': did you mean neel"),
        ("Néel", "dimer", "'state.theta': it belongs in a table with kind = neel or ferro"),
        ("2.5", "2,5", "model.delta must be written without a comma, not '2,5'. Write 2.5"),
        ("[-50, 0]", "[-1,000]", "not valid TOML"),
        ("10000", "10.000", "run.realizations must be .* Write 10000 or 10"),
        ("10000", "10.5", "run.realizations must be a whole number"),
        ("[-50, 0]", "[-50,5, 0]", "a1 must be .* decimal points"),
        ("[-50, 0]", "[0, -50]", "a1 must be .* start < end"),
        ("[-50, 0]", "[-50, 0", "not valid TOML"),
        ('"pi/3"', "0,5", "state.theta must be written with a decimal point"),
        ('"pi/3"', "60", 'state.theta must be .* For degrees, write "60 deg"'),
        ("2.5", "nan", "model.delta must be a number"),
        ("2.5", "true", "model.delta must be a number"),
        ("2.5", "2.5\ndelta = 3", "line 9.*Give each key once"),
        ("2.5", "2.5\nDelta = 3", "'delta' is given twice"),
        ("delta = 2.5", "delta: 2.5", "line 8.*'delta: 2.5'. Write each as key = value"),
        ("format = 1", "format = 4", "a later format needs a later fleagas"),
    ],
)
def test_a_mistake_is_named_with_its_fix(old, new, message):
    with pytest.raises(ValueError, match=message):
        scenarios.loads(edited(old, new))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        pytest.param(b"", "it is empty", id="empty"),
        pytest.param(b"\x89HDF\r\n\x1a\n\0\0\0", "it is not text", id="binary"),
        pytest.param(b"a1 = " + b"[" * 5000, "nested too deeply", id="nested"),
        pytest.param(TEXT.encode() + b"#" * scenarios.MAX_BYTES, "larger than 64 kB", id="oversized"),
    ],
)
def test_what_is_no_scenario(data, message):
    with pytest.raises(ValueError, match=message):
        scenarios.loads(data)


def test_a_huge_file_is_refused_without_being_read(tmp_path):
    path = tmp_path / "huge.toml"
    path.touch()
    os.truncate(path, 2**38)  # sparse, and far beyond the memory
    with pytest.raises(ValueError, match=r"huge\.toml: .* larger than"):
        fg.load_scenario(path)


@pytest.mark.parametrize(
    ("text", "radians"),
    [
        *((text, 2 * math.pi / 3) for text in ("2*pi/3", "2π/3", "2 PI / 3", "np.pi*2/3", r"2\pi/3", "120°")),
        ("−pi/6", -math.pi / 6),
        ("22.5 degrees", math.pi / 8),
        ("0.5 rad", 0.5),
        ("1/2", 0.5),
        ("0", 0),
    ],
)
def test_angles(text, radians):
    assert parse_angle(text) == radians


@pytest.mark.parametrize("text", ["", "deg", "pi/0", "pi deg", "1e999", "1+1", "2**2", "abs(1)", "9" * 200])
def test_an_angle_is_never_evaluated(text):
    with pytest.raises(ValueError, match="theta must be an angle such as"):
        parse_angle(text)


def test_only_an_exact_fraction_of_pi_is_written_as_one():
    assert [format_angle(x) for x in (math.pi, -2 * math.pi / 3, 1.0472, 0)] == ["pi", "-2*pi/3", None, None]


def test_amplitudes():
    text = edited('"Néel"\ntheta = "pi/3"', 'cell\namplitudes = [0.5, "1 - 2i", "3j", [0, -1.5]]')
    assert scenarios.loads(text).scenario.state == fg.Cell((0.5, 1 - 2j, 3j, -1.5j))


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_an_example_is_plain_toml_that_can_run(path):
    recipe = scenarios.load(path)
    assert tomllib.loads(path.read_text(encoding="utf-8"))["format"] == formats.of_recipe(recipe)
    assert Ensemble.of(recipe).particles > 0
    assert scenarios.loads(scenarios.dumps(recipe).encode()) == recipe


def test_every_named_figure_survives_a_file():
    for preset in PRESETS.values():
        assert scenarios.loads(scenarios.dumps(Recipe(preset.scenario)).encode()).scenario == preset.scenario


@settings(deadline=None, derandomize=True)
@given(
    st.floats(-6, 6), st.floats(1e-3, 1e5), st.complex_numbers(max_magnitude=1e30), st.integers(0, 2**63 - 1)
)
def test_a_file_keeps_every_digit(theta, t_max, amplitude, seed):
    state = fg.Junction(fg.Ferro(theta), fg.Cell((amplitude, 1, 0, 0)))
    recipe = Recipe(fg.Scenario(fg.XXZ(2), state, t_max=t_max), seed, timeout=t_max)
    assert scenarios.loads(scenarios.dumps(recipe).encode()) == recipe


VALUES = st.sampled_from(
    [
        "[]",
        "{}",
        "[[1], [2]]",
        "[{}, {}]",
        "{ kind = [] }",
        "true",
        "inf",
        "1979-05-27",
        '""',
        "9" * 5000,
        "²",
    ]
)


@settings(deadline=None, derandomize=True, max_examples=300)
@given(st.sampled_from([line for line in TEXT.splitlines() if "=" in line]), VALUES | st.text(max_size=8))
def test_any_value_is_read_or_refused(line, value):
    with contextlib.suppress(ValueError):
        assert isinstance(scenarios.loads(edited(line, f"{line.split('=')[0]}= {value}")), Recipe)


def test_a_change_takes_any_unique_ending_of_a_key(scenario):
    changes = {"delta": 2, "right": "ferro", "right.theta": "90 deg", "run.seed": 5}
    state = fg.Junction(fg.Neel(), fg.Ferro(math.pi / 2))
    recipe = scenarios.changed(Recipe(scenario), changes)
    assert (recipe.scenario.model, recipe.scenario.state, recipe.seed) == (fg.XXZ(2), state, 5)
    with pytest.raises(ValueError, match=r"ambiguous here: write state\.left\.theta or state\.right\.theta"):
        scenarios.changed(recipe, {"theta": 1})
