"""The day along a time axis: the whole fleet, and each vehicle's windows, arrivals and load."""

from collections.abc import Sequence

from profitroute.model.visits import RouteEvaluation
from profitroute.model.wording import action, amount, percent, shorten
from profitroute.report.charts.view import (
    AT_RISK,
    LATE,
    PUNCTUALITY,
    PlanView,
    punctuality_colour,
    vehicle_colour,
)
from profitroute.report.drawing.canvas import INK, MUTED, PAPER, Canvas, Mark, rectangle
from profitroute.report.drawing.scale import Scale, vertical_grid

WINDOW, STRIPE = "#c3cedb", "#f6f8fa"
TOP, ROW, LOAD_HEIGHT = 24, 20, 56


def fleet_timeline(view: PlanView, width: float = 1180) -> Canvas:
    """A row for each vehicle: its load as a shaded area, and its stops coloured by punctuality."""
    row = 40 if len(view.routes) <= 6 else 30
    bottom = TOP + row * len(view.routes)
    key = [*PUNCTUALITY, (WINDOW, "shaded: load on board")]
    left, lines = (96, [key]) if width > 700 else (76, [key[:2], key[2:3], key[3:]])
    canvas = Canvas("The day at a glance", width, bottom + 10 + 18 * len(lines))
    x = _time_axis(view, canvas, view.routes, left, width - 24, bottom, [10])
    for index, route in enumerate(view.routes):
        canvas.vehicle, colour = route.vehicle, vehicle_colour(route.vehicle)
        base = TOP + row * (index + 1) - 8
        canvas.text((8, base - 4), f"Vehicle {route.vehicle}", colour, bold=True)
        _draw_load(view, canvas, route, x, _load_scale(view, route, base, base - row + 12), 0.2)
        canvas.line([(x(view.instance.departure), base), (x(route.depot_return.arrival), base)], colour, 1.2)
        for number, visit in enumerate((*route.visits, route.depot_return), 1):
            tip = view.describe(route.vehicle, number, visit)
            radius = 2.5 if visit.type == "depot" else 4.5
            canvas.dot((x(visit.arrival), base), radius, punctuality_colour(visit), outline=PAPER, tip=tip)
    canvas.vehicle = None
    for index, entries in enumerate(lines):
        canvas.legend((left, bottom + 16 + 18 * index), entries)
    return canvas


def vehicle_timeline(view: PlanView, route: RouteEvaluation, width: float = 790) -> Canvas:
    """A row for each stop: its window, the band of nine arrivals in ten, and the mean. The load is below."""
    instance, visits = view.instance, (*route.visits, route.depot_return)
    labels = [" · ".join(filter(None, (action(v), instance.stops[v.node].name))) for v in visits]
    labels = [shorten(label, 38) for label in labels]
    arrivals = [instance.format_time(visit.arrival) for visit in visits]
    left, right = 42 + 6.4 * max(map(len, labels)), width - 80 - 7 * max(7, *map(len, arrivals))
    load_top = TOP + ROW * len(visits) + 16
    bottom = load_top + LOAD_HEIGHT
    canvas = Canvas(f"Vehicle {route.vehicle}: windows, arrivals and load", width, bottom + 46)
    for index in range(0, len(visits), 2):
        canvas.box((0, TOP + ROW * index), (width, TOP + ROW * (index + 1)), STRIPE)
    x = _time_axis(view, canvas, [route], left, right, bottom, [10, bottom + 11])
    canvas.text((width - 52, 10), "Arrives", MUTED, anchor="end", size=11, bold=True)
    canvas.text((width - 6, 10), "Late", MUTED, anchor="end", size=11, bold=True)

    for index, visit in enumerate(visits):
        y, colour = TOP + ROW * (index + 0.5), punctuality_colour(visit)
        if visit.type != "depot":
            canvas.text((24, y), str(index + 1), MUTED, anchor="end", size=11)
        canvas.text((32, y), labels[index])
        if visit.window:
            opens, due = x(visit.window[0]), x(visit.window[1])
            canvas.box((opens - 1.25, y - 7), (due + 1.25, y + 7), WINDOW)
            if not opens <= x(visit.arrival) <= due:  # lead the eye to the window that is missed
                canvas.line([(x(visit.arrival), y), (min(max(x(visit.arrival), opens), due), y)], colour, dashed=True)
            warns = colour in (AT_RISK, LATE)
            canvas.text(
                (width - 6, y), percent(visit.late_chance), colour if warns else MUTED, anchor="end", bold=warns
            )
        canvas.line([(x(time), y) for time in view.band(visit)], colour, 4)
        canvas.dot((x(visit.arrival), y), 3, PAPER, outline=colour)
        canvas.text((width - 52, y), arrivals[index], anchor="end")
        whole_row, tip = (
            rectangle((0, y - ROW / 2), (width, y + ROW / 2)),
            view.describe(route.vehicle, index + 1, visit),
        )
        canvas.add(Mark("area", whole_row, INK, opacity=0, tip=tip, role="row"))

    load = _load_scale(view, route, bottom, load_top)
    _draw_load(view, canvas, route, x, load, 0.4)
    canvas.line([(left, load(instance.fleet.capacity)), (right, load(instance.fleet.capacity))], MUTED, dashed=True)
    canvas.text(
        (right + 6, load(instance.fleet.capacity)), f"capacity {amount(instance.fleet.capacity)}", MUTED, size=11
    )
    canvas.text((32, (load_top + bottom) / 2), "Load", bold=True)
    canvas.legend((32, bottom + 34), [(WINDOW, "window"), *PUNCTUALITY])
    canvas.text((width - 6, bottom + 34), "bars hold 9 arrivals in 10", MUTED, anchor="end", size=11)
    return canvas


def _time_axis(
    view: PlanView,
    canvas: Canvas,
    routes: Sequence[RouteEvaluation],
    left: float,
    right: float,
    bottom: float,
    label_at: list[float],
) -> Scale:
    """From the departure to the last return. It stretches a little for later windows, but not for far-off ones."""
    start = view.instance.departure
    end = max(max(view.band(route.depot_return)[1], route.depot_return.arrival) for route in routes)
    openings = [visit.window[0] for route in routes for visit in route.visits if visit.window]
    end = max([end, *(opens for opens in openings if opens <= end + (end - start))])
    x = Scale.around([start, end], left, right, margin=0.015)
    ticks = x.ticks(56, view.instance.format_time if view.instance.clock else None)
    vertical_grid(canvas, x, ticks, TOP - 4, bottom, label_at)
    return x


def _load_scale(view: PlanView, route: RouteEvaluation, bottom: float, top: float) -> Scale:
    return Scale(0, max(view.instance.fleet.capacity, *(visit.load for visit in route.visits)) or 1, bottom, top)


def _draw_load(view: PlanView, canvas: Canvas, route: RouteEvaluation, x: Scale, y: Scale, opacity: float) -> None:
    outline = [(x(view.instance.departure), y(0))]
    for visit in (*route.visits, route.depot_return):
        outline += [(x(visit.arrival), outline[-1][1]), (x(visit.arrival), y(visit.load))]
    outline.append((outline[-1][0], y(0)))
    canvas.add(Mark("area", tuple(outline), vehicle_colour(route.vehicle), opacity=opacity))
