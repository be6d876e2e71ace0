"""`fleagas plot`."""

import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.image import imread

import fleagas as fg
from fleagas import plots
from fleagas.files import results


@pytest.fixture
def result(gas, theory):
    return results.joined(gas, theory)


@pytest.fixture(scope="module")
def swept(scenario):
    return fg.sweep(scenario, {"theta": [0, "pi/3"]}, realizations=5)


def labels(figure):
    return [text.get_text() for text in figure.legends[0].texts]


def test_each_format_is_one_column_wide(command, result):
    fg.save("run.nc", result)
    for words in ("", "-o run.SVG", "-o run.png"):
        command(f"plot run.nc {words}")
    pdf = Path("run.pdf").read_bytes()
    assert float(re.search(rb"/MediaBox \[ 0 0 ([\d.]+)", pdf)[1]) == 72 * plots.COLUMN_INCHES
    assert b"/FontFile2" in pdf
    assert b"/Type3" not in pdf
    assert ElementTree.parse("run.SVG").getroot().get("width") == "243pt"
    assert imread("run.png").shape[1] == 600 * plots.COLUMN_INCHES


def test_what_cannot_be_drawn(command, result):
    fg.save("run.nc", result)
    Path("run.pdf").write_text("precious")
    assert "run.pdf already exists" in command("plot run.nc", code=2).err
    assert "one of .pdf, .svg, .png" in command("plot run.nc -o run.jpg", code=2).err
    assert "one of entanglement, entropy_a1" in command("plot run.nc --quantity spin -o a.pdf", code=2).err
    assert Path("run.pdf").read_text() == "precious"


def test_lines_are_the_theory_and_points_are_the_gas(result, gas, theory):
    (axes,) = plots.draw(result, "mutual_information").axes
    (line,) = (line for line in axes.lines if line.get_gid() == "theory")
    points, _, (bars,) = axes.containers[0]
    np.testing.assert_array_equal(line.get_xydata().T, [theory.t, theory.mutual_information])
    np.testing.assert_array_equal(points.get_xydata().T, [gas.t, gas.mutual_information])
    heights = [top - bottom for (_, bottom), (_, top) in bars.get_segments()]
    np.testing.assert_allclose(heights, 2 * gas.mutual_information_err)


@pytest.mark.parametrize("quantity", plots.SYMBOLS)
def test_every_quantity(result, swept, quantity):
    for data in (result, swept):
        figure = plots.draw(data, quantity)
        assert len(figure.axes) == result[quantity].sizes.get("side", 1)
        assert all(axes.containers and axes.get_ylabel() for axes in figure.axes)
        assert figure.axes[-1].get_xlabel()


def test_the_legend_names_only_what_is_drawn(gas, theory, swept):
    assert labels(plots.draw(gas, "energy")) == ["Flea gas"]
    assert labels(plots.draw(theory, "energy")) == ["Theory"]
    assert labels(plots.draw(swept)) == [r"$\theta$ = 0", r"$\theta$ = $\pi$/3", "Flea gas", "Theory"]


def test_a_legend_of_long_names_fits_the_column(swept):
    names = [f"ferro(theta=0.12345678901{digit})" for digit in range(6)]
    wide = swept.isel(theta=[0, 1] * 3).rename(theta="right").assign_coords(right=names)
    figure = plots.draw(wide.assign_attrs(swept="right"), "energy")
    assert len(labels(figure)) == 8
    assert figure.legends[0].get_window_extent().width <= figure.bbox.width


def test_a_selection_from_a_sweep(command, swept):
    fg.save("one.nc", swept.isel(theta=1))
    command("plot one.nc")
    assert Path("one.pdf").read_bytes().startswith(b"%PDF")
    with pytest.raises(ValueError, match="has 14 points, and a figure has room for 12"):
        plots.draw(swept.isel(theta=[0, 1] * 7))
    with pytest.raises(ValueError, match="no axis"):
        plots.draw(swept.isel(t=3))
