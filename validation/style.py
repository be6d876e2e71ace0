"""How the figures look. The colors are Okabe and Ito's, which color-blind readers can tell apart."""

from pathlib import Path

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure

FOLDER = Path(__file__).parents[1] / "docs" / "figures"

BLUE, VERMILION, GREEN, PURPLE, ORANGE = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00"
INK, GRAY = "#222222", "#808080"
CURVE_COLORS = {"entropy_a1": BLUE, "entropy_a2": VERMILION, "mutual_information": GREEN}
RULE_COLORS = {"crossing": PURPLE, "cascade": ORANGE}
RULE_MARKERS = {"crossing": "o", "cascade": "s"}

mpl.rcParams.update(
    {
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
    figure = Figure(figsize=(9.6, 0.7 + 2.9 * rows), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, sharey=share_y)


def save(figure: Figure, name: str, folder: Path = FOLDER) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"{name}.png"
    figure.savefig(path, dpi=110, metadata={"Software": None})
    return path
