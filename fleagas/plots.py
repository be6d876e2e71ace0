"""Figures for a paper: the theory as lines, and the gas as points with their standard errors."""

import io
import itertools
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import matplotlib as mpl
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from fleagas import checks
from fleagas.files.angles import format_angle
from fleagas.files.results import THEORY
from fleagas.results import ENTANGLEMENT, MOTION

SUFFIXES = (".pdf", ".svg", ".png")
COLUMN_INCHES = 3.375
MAX_MARKERS = 41
MAX_POINTS = 12

COLORS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7")
"""A1, A2 and the mutual information, or the strings."""
MARKERS = "os^Dv<>"
BARE: dict[str, Any] = {"linestyle": ":", "linewidth": 0.8}
SYMBOLS = {
    "entropy_a1": "$S_{A_1}$",
    "entropy_a2": "$S_{A_2}$",
    "mutual_information": "$I_{A_1:A_2}$",
    "velocity": r"$v_n(\lambda)$",
    "shift": r"$v_n - v_n^\mathrm{bare}$",
    "wrong_shift": "Shift from wrong collisions",
    "density": "Particle density",
    "energy": "Energy density",
    "magnetization": "$S^z$",
}
AXES = {"t": "$t$", "rapidity": r"$\lambda$", "zeta": r"$\zeta = x/t$"}
PARAMETERS = {
    "delta": r"$\Delta$",
    "theta": r"$\theta$",
    "beta": r"$\beta$",
    "beta_h": r"$\beta h$",
    "t_max": r"$t_\mathrm{max}$",
}
STYLE: dict[Any, Any] = {
    "font.family": "STIXGeneral",
    "mathtext.fontset": "stix",
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.linewidth": 0.6,
    "axes.xmargin": 0,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "legend.columnspacing": 1.0,
    "legend.handlelength": 1.6,
    "legend.handletextpad": 0.5,
    "lines.linewidth": 1.0,
    "lines.markersize": 2.8,
    "lines.markeredgewidth": 0.6,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "xtick.top": True,
    "ytick.right": True,
    "pdf.fonttype": 42,  # journals refuse the default, Type 3
    "savefig.dpi": 600,
}


class Curve(NamedTuple):
    data: xr.Dataset
    name: str
    label: str
    color: Any


def render(result: xr.Dataset, quantity: str | None, suffix: str) -> bytes:
    """The bytes of a figure of what a result file holds."""
    file = io.BytesIO()
    with mpl.rc_context(STYLE):
        draw(result, quantity).savefig(file, format=suffix.removeprefix("."))
    return file.getvalue()


def draw(result: xr.Dataset, quantity: str | None = None) -> Figure:
    offered = [name for name in SYMBOLS if name in result]
    offered = ["entanglement", *offered] if set(ENTANGLEMENT) <= set(offered) else offered
    if not offered:
        raise ValueError("this result holds nothing to draw: it needs one of " + ", ".join(SYMBOLS))
    if quantity is None:
        quantity = "energy" if "side" in result.dims and "entanglement" not in offered else offered[0]
    checks.choice("the quantity of this result", quantity, offered)
    name = ENTANGLEMENT[0] if quantity == "entanglement" else quantity
    axis = next((axis for axis in AXES if axis in result[name].dims), None)
    if axis is None:
        raise ValueError(f"{name} has no axis to draw it along: keep t, rapidity and zeta when you select")

    panels = list(_panels(result, quantity))
    figure = Figure((COLUMN_INCHES, COLUMN_INCHES), layout="constrained")
    column = figure.subplots(len(panels), sharex=True, squeeze=False)[:, 0]
    for axes, (title, symbol, curves) in zip(column, panels, strict=True):
        for index, curve in enumerate(curves):
            _draw_curve(axes, curve, index)
        axes.set(title=title, ylabel=symbol)
        if quantity in MOTION:
            _frame_on_theory(axes)
    column[-1].set_xlabel(AXES[axis])

    has_gas, drawn = result.method == "gas", {line.get_gid() for line in column[-1].lines}
    keys = [
        Line2D([], [], color=curve.color, marker=marker if has_gas else "", mfc="white", label=curve.label)
        for curve, marker in zip(curves, itertools.cycle(MARKERS))
        if len(curves) > 1
    ]
    if has_gas:
        keys.append(Line2D([], [], color="black", linestyle="", marker="o", mfc="white", label="Flea gas"))
    if "theory" in drawn:
        keys.append(Line2D([], [], color="black", label="Theory"))
    if "bare" in drawn:
        keys.append(Line2D([], [], color="black", label="Bare", **BARE))
    figure.set_figheight(0.75 + 1.7 * len(panels) + 0.17 * _add_legend(figure, keys))
    return figure


def _add_legend(figure: Figure, keys: list[Line2D]) -> int:
    """In as few rows as fit the width. Returns their count."""
    for rows in range(1, len(keys)):
        legend = figure.legend(handles=keys, loc="outside upper center", ncols=math.ceil(len(keys) / rows))
        if legend.get_window_extent().width <= figure.bbox.width:
            return rows
        legend.remove()
    figure.legend(handles=keys, loc="outside upper center")
    return len(keys)


def _panels(result: xr.Dataset, quantity: str) -> Iterator[tuple[str, str, list[Curve]]]:
    """A title, a symbol and curves. Color tells a sweep's points apart, or else the intervals or strings."""
    names = ENTANGLEMENT if quantity == "entanglement" else (quantity,)
    sides = result["side"].values if "side" in result[names[0]].dims else [None]
    strings: list[int] = result["string"].values.tolist() if "string" in result[names[0]].dims else []
    swept = [dimension for dimension in result.attrs.get("swept", "").split() if dimension in result.dims]
    for side in sides:
        data, title = (result.sel(side=side), f"{side.capitalize()} bulk") if side else (result, "")
        if swept:
            if strings:
                data = data.sel(string=strings[0])
                title = ", ".join(filter(None, [title, f"$n$ = {strings[0]}"]))
            for name in names:
                yield title, SYMBOLS[name], _points(data, swept, name)
        elif strings:
            curves = [Curve(data.sel(string=n), quantity, f"$n$ = {n}", COLORS[(n - 1) % 4]) for n in strings]
            yield title, SYMBOLS[quantity], curves
        else:
            colors = dict(zip(ENTANGLEMENT, COLORS, strict=False))
            curves = [Curve(data, name, SYMBOLS[name], colors.get(name, COLORS[0])) for name in names]
            yield title, SYMBOLS.get(quantity, "Entanglement"), curves


def _points(sweep: xr.Dataset, dimensions: list[str], name: str) -> list[Curve]:
    points = list(itertools.product(*(sweep[dimension].values.tolist() for dimension in dimensions)))
    if len(points) > MAX_POINTS:
        raise ValueError(
            f"this sweep has {len(points)} points, and a figure has room for {MAX_POINTS}: "
            "plot the file of one point, or select some with xarray and save them"
        )
    colors = mpl.colormaps["viridis"](np.linspace(0, 0.85, len(points)))
    places = [dict(zip(dimensions, point, strict=True)) for point in points]
    return [
        Curve(sweep.sel(place), name, ", ".join(itertools.starmap(_setting, place.items())), color)
        for place, color in zip(places, colors, strict=True)
    ]


def _setting(dimension: str, value: Any) -> str:
    parameter = next((name for name in PARAMETERS if dimension.endswith(name)), None)
    if isinstance(value, float):
        angle = format_angle(value) if parameter == "theta" else None
        value = angle.replace("*", "").replace("pi", r"$\pi$") if angle else f"{value:.4g}"
    if parameter:
        dimension = dimension.removesuffix(parameter).replace("_", " ") + PARAMETERS[parameter]
    return f"{dimension} = {value}"


def _frame_on_theory(axes: Axes) -> None:
    """A bin with two rare particles has a wild mean, which would flatten every curve."""
    if any(line.get_gid() == "theory" for line in axes.lines):
        lines = [np.asarray(line.get_ydata()) for line in axes.lines if line.get_gid() in ("theory", "bare")]
        reach = 1.3 * np.abs(np.concatenate(lines)).max(initial=1e-3)
        axes.set_ylim(-reach, reach)


def _draw_curve(axes: Axes, curve: Curve, index: int) -> None:
    data, name, _, color = curve
    (axis,) = data[name].dims
    exact = name if data.method == "theory" else name + THEORY
    if exact in data:
        line = data[exact].dropna(axis)
        axes.plot(line[axis], line, color=color, gid="theory")
    if name == "velocity" and "bare_velocity" in data:
        axes.plot(data[axis], data["bare_velocity"], color=color, gid="bare", **BARE)
    if data.method == "gas":
        points = data.dropna(axis, subset=[name])
        stride = max(1, math.ceil(points.sizes[axis] / MAX_MARKERS))
        # Curves take turns at the places, so that equal ones both show, and the first lies on top.
        points = points.isel({axis: slice(index % stride, None, stride)})
        style: dict[str, Any] = {
            "color": color,
            "mfc": "white",
            "elinewidth": 0.6,
            "zorder": 2.4 - index / 50,
        }
        axes.errorbar(
            points[axis], points[name], points.get(f"{name}_err"), fmt=MARKERS[index % len(MARKERS)], **style
        )
