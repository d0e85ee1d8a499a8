"""A canvas as PNG, drawn by matplotlib."""

import io
import warnings
from typing import Any

import matplotlib.style
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Polygon
from matplotlib.text import Text
from matplotlib.transforms import Affine2D

from profitroute.model.wording import printable
from profitroute.report.drawing.canvas import Canvas, Mark

POINTS_PER_INCH = 72  # one pixel of the canvas is one point
MOST_PIXELS = 30_000  # along a side
FONT_SHRINK = 0.9  # matplotlib's own font is wider than a browser's
ALIGNMENT: dict[str, Any] = {"start": "left", "middle": "center", "end": "right"}


def png_file(canvas: Canvas) -> bytes:
    with matplotlib.style.context("default"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # it is drawn as a box; SVG has no such limit
        size = canvas.width / POINTS_PER_INCH, canvas.height / POINTS_PER_INCH
        figure = Figure(figsize=size, dpi=min(2 * POINTS_PER_INCH, MOST_PIXELS / max(size)))
        to_figure = Affine2D().scale(1 / canvas.width, -1 / canvas.height).translate(0, 1) + figure.transFigure
        for order, (_, mark) in enumerate(canvas.marks):
            artist = _artist(mark)
            artist.set(transform=to_figure, zorder=order, alpha=mark.opacity)
            figure.add_artist(artist)
        output = io.BytesIO()
        figure.savefig(output, format="png")
    return output.getvalue()


def _artist(mark: Mark) -> Artist:
    xs, ys = zip(*mark.points, strict=True)
    match mark.kind:
        case "line":
            style: Any = "--" if mark.dashed else "-"
            return Line2D(xs, ys, color=mark.colour, linewidth=mark.size, linestyle=style, solid_capstyle="butt")
        case "area":
            return Polygon(mark.points, facecolor=mark.colour, edgecolor=mark.outline or "none")
        case "dot":
            return Circle(mark.points[0], mark.size, facecolor=mark.colour, edgecolor=mark.outline or "none")
        case "text":
            return Text(
                xs[0],
                ys[0],
                printable(mark.text),
                color=mark.colour,
                fontsize=FONT_SHRINK * mark.size,
                fontweight="bold" if mark.bold else "normal",
                horizontalalignment=ALIGNMENT[mark.anchor],
                verticalalignment="center_baseline",
                parse_math=False,
            )
