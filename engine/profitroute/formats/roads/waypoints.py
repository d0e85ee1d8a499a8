"""Whether a routing server's reply is for these stops. One for other points has the right shape and wrong numbers."""

from typing import Any

from profitroute.errors import InputError, listed
from profitroute.model import checks
from profitroute.model.geometry import great_circle_km
from profitroute.model.instance import Instance

_SLACK_KM = 2.0
_NOTABLE_SNAP_KM, _WRONG_SNAP_KM = 1.0, 20.0


def check_waypoints(reply: dict[str, Any], instance: Instance) -> list[str]:
    """Refuse points in another order, and points that the server had to move far. Note those moved a little."""
    moved = {}
    for side in ("sources", "destinations", "targets"):
        waypoints = reply.get(side)
        if not isinstance(waypoints, list):
            continue
        if len(waypoints) == 1 and isinstance(waypoints[0], list):  # as older Valhalla has them
            waypoints = waypoints[0]
        for node, (stop, waypoint) in enumerate(zip(instance.stops, waypoints, strict=False)):
            try:
                lat, lon, snapped = _point(waypoint)
            except (AttributeError, KeyError, TypeError, ValueError):
                continue  # the matrices do not depend on waypoints, which a server may leave out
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
                    f"{side}[{node}] lies {away:,.1f} km from {instance.node_name(node)}; "
                    + "latitude and longitude look swapped; " * bool(swap)
                    + "ask for the depot, then all pickups, then all deliveries"
                )
    return [f"the server moved stops to reach a road: {listed(moved.values(), 5)}"] if moved else []


def _point(waypoint: Any) -> tuple[float, float, float]:
    """Latitude, longitude, and the kilometres from the point asked for."""
    lon, lat = waypoint["location"] if "location" in waypoint else (waypoint["lon"], waypoint["lat"])
    metres = waypoint.get("distance") or waypoint.get("snapped_distance") or 0
    return checks.number("lat", lat), checks.number("lon", lon), checks.amount("distance", metres) / 1000
