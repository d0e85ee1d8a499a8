"""From values to pixels, and round values to label."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

from profitroute.report.drawing.canvas import GRID, MUTED, Canvas

CLOCK_STEPS = (1, 2, 5, 10, 15, 30, 60, 120, 180, 240, 360, 720, 1440)  # minutes

Ticks = list[tuple[float, str]]


class Scale(NamedTuple):
    """Maps `low` to the pixel `start` and `high` to `end`. Values beyond them stay at the edge."""

    low: float
    high: float
    start: float
    end: float

    @classmethod
    def around(cls, values: Iterable[float], start: float, end: float, margin: float = 0.03) -> "Scale":
        listed = list(values)
        low, high = min(listed), max(listed)
        is_point = high - low <= 1e-9 * max(abs(high), 1e-3)
        room = max(1.0, 1e-6 * abs(high)) if is_point else margin * (high - low)
        return cls(low - room, high + room, start, end)

    def __call__(self, value: float) -> float:
        share = (min(max(value, self.low), self.high) - self.low) / (self.high - self.low)
        return self.start + share * (self.end - self.start)

    def ticks(self, spacing: float, clock: Callable[[float], str] | None = None) -> Ticks:
        """Labelled round values at least `spacing` pixels apart; with `clock`, round clock times."""
        least = (self.high - self.low) * spacing / abs(self.end - self.start)
        step = round_up(least)
        if clock:
            step = next((s for s in CLOCK_STEPS if s >= least), 1440 * round_up(least / 1440))
        decimals = max(0, -math.floor(math.log10(step)))
        values = [step * k for k in range(math.ceil(self.low / step), math.floor(self.high / step) + 1)]
        ticks = [(v, clock(v) if clock else f"{v:z,.{decimals}f}".replace("-", "−")) for v in values]
        needed = 7 * max((len(label) for _, label in ticks), default=0) + 10
        is_crowded = self.end > self.start and needed > spacing  # only a horizontal scale runs forwards
        return self.ticks(needed, clock) if is_crowded else ticks


def round_up(value: float) -> float:
    """To 1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(value))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= value)


def vertical_grid(canvas: Canvas, x: Scale, ticks: Ticks, top: float, bottom: float, label_at: Iterable[float]) -> None:
    for value, label in ticks:
        canvas.line([(x(value), top), (x(value), bottom)], GRID)
        for y in label_at:
            canvas.text((x(value), y), label, MUTED, anchor="middle", size=11)
