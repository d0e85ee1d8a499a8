"""Settling the windows that depend on the shift: clock times, and those with an open start."""

import math
from dataclasses import replace

from profitroute.errors import InputError, listed, quote
from profitroute.model.clock import MINUTES_PER_DAY, common_form
from profitroute.model.fleet import VehicleType
from profitroute.model.parts import Fleet, Request, Stop
from profitroute.model.windows import ClockWindow, days_later, is_open_since_eve


class Shift:
    """The working day of the whole fleet, and what settling the stops against it has shown."""

    def __init__(self, depot: Stop, fleet: Fleet | tuple[VehicleType, ...]) -> None:
        self.start, self.end = 0.0, math.inf
        self._forms: set[str] = set()
        self._after_midnight: list[str] = []
        self.depot = self._stop(depot, None)
        self.start, self.end = self.depot.window or (0.0, math.inf)
        self.fleet = fleet if isinstance(fleet, Fleet) else tuple(map(self._vehicle_type, fleet))
        shifts = [None] if isinstance(self.fleet, Fleet) else [kind.shift for kind in self.fleet]
        self._start_is_given = self.depot.window is not None or all(shifts)
        starts, ends = zip(*(shift or (self.start, self.end) for shift in shifts), strict=True)
        self.start, self.end = min(starts), max(ends)

    @property
    def clock(self) -> str | None:
        if self._forms and not self._start_is_given:
            raise InputError("depot: clock times need a window here, whose start is when the vehicles leave")
        return common_form(self._forms)

    @property
    def notes(self) -> tuple[str, ...]:
        names = listed(map(quote, dict.fromkeys(self._after_midnight)))
        return (f"times after midnight were taken to belong to the shift: {names}",) if names else ()

    def settled(self, request: Request) -> Request:
        pickup, delivery = (self._stop(stop, request.id) for stop in (request.pickup, request.delivery))
        unchanged = pickup is request.pickup and delivery is request.delivery
        return request if unchanged else replace(request, pickup=pickup, delivery=delivery)

    def _vehicle_type(self, kind: VehicleType) -> VehicleType:
        """Its shift moves past midnight only to lie within a depot's night."""
        is_in_the_night = MINUTES_PER_DAY < self.end < math.inf and not getattr(kind.shift, "overnight", False)
        shift = self._stop(Stop(window=kind.shift), kind.id if is_in_the_night else None).window
        return kind if shift is kind.shift else replace(kind, shift=shift)

    def _stop(self, stop: Stop, request: str | None) -> Stop:
        if stop.window is None or not (isinstance(stop.window, ClockWindow) or stop.window[0] == -math.inf):
            return stop
        opens, due = stop.window
        if isinstance(stop.window, ClockWindow):
            self._forms.add(stop.window.form)
            if request is not None and stop.window.overnight:
                days = is_open_since_eve(opens, due - MINUTES_PER_DAY, self.start, self.end)
                opens, due = opens - days * MINUTES_PER_DAY, due - days * MINUTES_PER_DAY
            elif request is not None and days_later(opens, due, self.start, self.end):
                opens, due = opens + MINUTES_PER_DAY, due + MINUTES_PER_DAY
                self._after_midnight.append(request)
        # An open start becomes one that never costs anything.
        return replace(stop, window=(min(self.start, due) if opens == -math.inf else opens, due))
