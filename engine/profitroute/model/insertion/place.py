"""Where a request goes in a plan."""

from typing import NamedTuple

from profitroute.model.plan import Route, with_stops


class Insertion(NamedTuple):
    """The positions are indices into the route once both stops are in it."""

    cost: float  # the loss of profit, the request's revenue aside
    route: int
    pickup_position: int
    delivery_position: int

    def applied(self, route: Route, pickup: int, delivery: int) -> Route:
        stops = list(route)
        stops.insert(self.pickup_position, pickup)
        stops.insert(self.delivery_position, delivery)
        return with_stops(route, stops)
