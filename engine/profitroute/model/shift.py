"""Settling the windows that depend on the shift: clock times, and those with an open start."""

import math
from dataclasses import replace

from profitroute.errors import InputError, listed, quote
from profitroute.model.clock import MINUTES_PER_DAY, common_form
from profitroute.model.parts import Request, Stop
from profitroute.model.windows import ClockWindow, days_later, is_open_since_eve


class Shift:
    """The depot's window, and what settling the stops against it has shown."""

    def __init__(self, depot: Stop) -> None:
        self.start, self.end = 0.0, math.inf
        self._forms: set[str] = set()
        self._after_midnight: list[str] = []
        self.depot = self._stop(depot, None)
        self.start, self.end = self.depot.window or (0.0, math.inf)

    @property
    def clock(self) -> str | None:
        if self._forms and self.depot.window is None:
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
