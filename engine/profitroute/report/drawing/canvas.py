"""A picture: marks at pixel positions, with y growing downwards."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Literal

Point = tuple[float, float]
Anchor = Literal["start", "middle", "end"]

INK, MUTED, GRID, PAPER = "#1c2530", "#5d6977", "#e4e8ed", "#ffffff"


@dataclass(frozen=True)
class Mark:
    """A line or an area through `points`, or a dot or a text at the only one."""

    kind: Literal["line", "area", "dot", "text"]
    points: tuple[Point, ...]
    colour: str
    size: float = 1.0  # a line's width, a dot's radius or a text's height
    outline: str | None = None
    opacity: float = 1.0
    dashed: bool = False
    text: str = ""
    anchor: Anchor = "start"
    bold: bool = False
    tip: str = ""  # shown under the pointer
    role: str = ""  # a class for the report's style sheet


@dataclass
class Canvas:
    """Marks are drawn in order. Each belongs to the vehicle that was current when it was added, or to none."""

    title: str
    width: float
    height: float
    marks: list[tuple[int | None, Mark]] = field(default_factory=list)
    vehicle: int | None = None

    def add(self, mark: Mark) -> None:
        self.marks.append((self.vehicle, mark))

    def line(self, points: Iterable[Point], colour: str, width: float = 1.0, *, dashed: bool = False) -> None:
        self.add(Mark("line", tuple(points), colour, width, dashed=dashed))

    def box(self, corner: Point, opposite: Point, colour: str, *, opacity: float = 1.0, tip: str = "") -> None:
        self.add(Mark("area", rectangle(corner, opposite), colour, opacity=opacity, tip=tip))

    def dot(self, at: Point, radius: float, colour: str, *, outline: str | None = None, tip: str = "") -> None:
        self.add(Mark("dot", (at,), colour, radius, outline, tip=tip))

    def text(
        self, at: Point, text: str, colour: str = INK, *, anchor: Anchor = "start", size: float = 12, bold: bool = False
    ) -> None:
        """`at` is half-way up the text."""
        self.add(Mark("text", (at,), colour, size, text=text, anchor=anchor, bold=bold))

    def legend(self, at: Point, entries: Iterable[tuple[str, str]]) -> None:
        """A row of colours with their meanings."""
        x, y = at
        for colour, meaning in entries:
            self.box((x, y - 5), (x + 10, y + 5), colour)
            self.text((x + 14, y), meaning, MUTED, size=11)
            x += 30 + 5.7 * len(meaning)

    def paste(self, other: "Canvas", at: Point) -> None:
        """Add another picture under its title."""
        left, top = at
        self.text((left + 8, top + 16), other.title, size=14, bold=True)
        for vehicle, mark in other.marks:
            moved = tuple((left + x, top + TITLE_HEIGHT + y) for x, y in mark.points)
            self.marks.append((vehicle, replace(mark, points=moved)))


TITLE_HEIGHT = 32


def rectangle(corner: Point, opposite: Point) -> tuple[Point, ...]:
    return corner, (opposite[0], corner[1]), opposite, (corner[0], opposite[1])


def sheet(title: str, rows: list[list[Canvas]], margin: float = 12) -> Canvas:
    """Pictures in rows on one canvas, each with its title."""
    page = Canvas(title, 0, margin)
    for row in rows:
        left = margin
        for picture in row:
            page.paste(picture, (left, page.height))
            left += picture.width + margin
        page.width = max(page.width, left)
        page.height += TITLE_HEIGHT + max(picture.height for picture in row) + margin
    return page
