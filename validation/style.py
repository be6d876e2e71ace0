"""How the figures look. The colors are Okabe and Ito's, which color-blind readers can tell apart."""

from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

FOLDER = Path(__file__).parents[1] / "docs" / "figures"

BLUE, VERMILION, GREEN = "#0072B2", "#D55E00", "#009E73"
INK, GRAY = "#222222", "#808080"
RULES: dict[str, dict[str, Any]] = {
    "crossing": {"label": "gas, crossing rule", "color": BLUE, "marker": "o", "elinewidth": 0.8},
    "cascade": {
        "label": "gas, cascade rule",
        "color": VERMILION,
        "marker": "s",
        "markerfacecolor": "white",
        "elinewidth": 0.8,
    },
}

mpl.rcParams.update(
    {
        "figure.constrained_layout.hspace": 0.06,
        "figure.constrained_layout.wspace": 0.05,
        "figure.constrained_layout.h_pad": 0.08,
        "figure.constrained_layout.w_pad": 0.08,
        "font.size": 10,
        "axes.titlesize": 10.5,
        "axes.titlelocation": "left",
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.grid": True,
        "axes.axisbelow": True,
        "grid.color": "#EEEEEE",
        "legend.frameon": False,
        "legend.fontsize": 9,
        "lines.linewidth": 1.3,
        "lines.markersize": 3.8,
    }
)


def panels(rows: int, columns: int, share_y: bool = False) -> tuple[Figure, np.ndarray]:
    """A figure, and its axes as (row, column)."""
    figure = Figure(figsize=(9.6, 0.7 + 2.9 * rows), dpi=130, layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, sharey=share_y)


def save(figure: Figure, name: str) -> Path:
    """Add the legend of the first panel below all of them, and write a PNG with a small palette."""
    handles, labels = figure.axes[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=len(labels))
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    FOLDER.mkdir(parents=True, exist_ok=True)
    path = FOLDER / f"{name}.png"
    image.quantize(256, Image.Quantize.MAXCOVERAGE).save(path, optimize=True)
    return path
