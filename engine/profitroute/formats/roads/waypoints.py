"""Whether a routing server's reply is for these stops. One for other points has the right shape and wrong numbers."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from profitroute.errors import InputError, listed
from profitroute.model import checks
from profitroute.model.geometry import great_circle_km
from profitroute.model.instance import Instance

_SLACK_KM = 2.0
_SAME_POINT_KM = 0.002  # coordinates in a reply have six decimals
_NOTABLE_SNAP_KM, _WRONG_SNAP_KM = 1.0, 20.0


def check_waypoints(reply: dict[str, Any], instance: Instance, rows: Sequence[int]) -> list[str]:
    """Refuse points in another order, and points that the server had to move far. Note those moved a little."""
    moved = {}
    for side in ("sources", "destinations", "targets"):
        points = _points(reply, side)
        for node, (stop, row) in enumerate(zip(instance.stops, rows, strict=False)):
            if row not in points:
                continue  # the matrices do not depend on waypoints, which a server may leave out
            lat, lon, snapped = points[row]
            if snapped > _WRONG_SNAP_KM:
                raise InputError(
                    f"the server snapped {instance.node_name(node)} {snapped:,.0f} km to reach a road. Latitude and "
                    "longitude were probably swapped in the query, or the stop is off the server's map"
                )
            if snapped > _NOTABLE_SNAP_KM:
                moved[node] = f"{instance.node_name(node)} ({snapped:.1f} km)"
            if stop.lat is None or stop.lon is None:
                continue
            if (away := float(great_circle_km(stop.lat, stop.lon, lat, lon))) > snapped + _SLACK_KM:
                swap = great_circle_km(stop.lon, stop.lat, lat, lon) < away / 10
                raise InputError(
                    f"{side}[{row}] lies {away:,.1f} km from {instance.node_name(node)}; "
                    + "latitude and longitude look swapped; " * bool(swap)
                    + "ask for the depot, then all pickups, then all deliveries"
                    + ", then the further depots" * bool(instance.depots)
                )
    return [f"the server moved stops to reach a road: {listed(moved.values(), 5)}"] if moved else []


def rows_by_waypoint(reply: dict[str, Any], size: int, instance: Instance) -> list[int] | None:
    """Each node's row in a reply that lists each address once, in any order. None if it does not say where they are."""
    points = _points(reply, "sources")
    if not instance.geographic or not size or sorted(points) != list(range(size)):
        return None
    lat, lon, snapped = np.array(list(points.values())).T
    rows = []
    for node, stop in enumerate(instance.stops):
        # The point asked for lies as far from its waypoint as the server says that it moved it.
        misfit = np.abs(great_circle_km(stop.lat or 0.0, stop.lon or 0.0, lat, lon) - snapped) - 0.01 * snapped
        if misfit.min() > _SAME_POINT_KM:
            raise InputError(f"the reply has {size} points, and none is at {instance.node_name(node)}")
        rows.append(int(np.argmin(misfit + 0.01 * snapped)))
    return rows


def _points(reply: dict[str, Any], side: str) -> dict[int, tuple[float, float, float]]:
    waypoints = reply[side] if isinstance(reply.get(side), list) else []
    if len(waypoints) == 1 and isinstance(waypoints[0], list):  # as older Valhalla has them
        waypoints = waypoints[0]
    points = {}
    for row, waypoint in enumerate(waypoints):
        with suppress(AttributeError, KeyError, TypeError, ValueError):
            points[row] = _point(waypoint)
    return points


def _point(waypoint: Any) -> tuple[float, float, float]:
    """Latitude, longitude, and the kilometres from the point asked for."""
    lon, lat = waypoint["location"] if "location" in waypoint else (waypoint["lon"], waypoint["lat"])
    metres = waypoint.get("distance") or waypoint.get("snapped_distance") or 0
    return checks.number("lat", lat), checks.number("lon", lon), checks.amount("distance", metres) / 1000
