"""The sheet that the validation's figures are drawn on, and where they go."""

import io
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from matplotlib.figure import Figure
from PIL import Image

from fleagas.charts import paper
from fleagas.charts.chart import Chart

FOLDER = Path(__file__).parents[1] / "docs" / "figures"


def sheet(charts: Sequence[Chart], columns: int = 2) -> Figure:
    """Two journal columns wide, with bars of one standard error."""
    return paper.sheet([replace(chart, sigmas=1) for chart in charts], columns, width=7, height=2.1)


def save(figure: Figure, name: str) -> Path:
    """As a PNG with a small palette."""
    image = Image.open(io.BytesIO(paper.render(figure, ".png", dpi=190))).convert("RGB")
    FOLDER.mkdir(parents=True, exist_ok=True)
    path = FOLDER / f"{name}.png"
    image.quantize(256, Image.Quantize.MAXCOVERAGE).save(path, optimize=True)
    return path
