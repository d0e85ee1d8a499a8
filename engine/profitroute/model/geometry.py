"""Straight-line distances, on the plane and on the Earth."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

EARTH_RADIUS_KM = 6371.0088  # the mean radius
DEFAULT_SPEED_KMH = 40.0
DEFAULT_DETOUR = 1.3
_PIVOTS = 64


def euclidean_matrix(points: NDArray[np.float64]) -> NDArray[np.float64]:
    x, y = points.T
    return np.array([np.hypot(x - from_x, y - from_y) for from_x, from_y in points])


def great_circle_km(lat: ArrayLike, lon: ArrayLike, other_lat: ArrayLike, other_lon: ArrayLike) -> NDArray[np.float64]:
    """The haversine formula, on degrees."""
    a, b = np.radians(lat), np.radians(other_lat)
    across = np.radians(other_lon) - np.radians(lon)
    haversine = np.sin((b - a) / 2) ** 2 + np.cos(a) * np.cos(b) * np.sin(across / 2) ** 2
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1.0)))


def great_circle_matrix(points: NDArray[np.float64]) -> NDArray[np.float64]:
    lat, lon = points.T
    return np.array([great_circle_km(from_lat, from_lon, lat, lon) for from_lat, from_lon in points])


def project_km(points: NDArray[np.float64]) -> NDArray[np.float64]:
    """(lat, lon) as kilometres east and north of the first point: true enough in shape for a regional map."""
    north, east = np.radians(points - points[0]).T
    east = (east + np.pi) % (2 * np.pi) - np.pi  # across the date line
    return EARTH_RADIUS_KM * np.column_stack([east * np.cos(np.radians(points[:, 0].mean())), north])


def layout(distances: NDArray[np.float64]) -> NDArray[np.float64]:
    """Points on a plane that roughly keep these distances (pivot MDS)."""
    pivots = np.arange(0, len(distances), -(-len(distances) // _PIVOTS))
    squares = ((distances[:, pivots] + distances[pivots].T) / 2) ** 2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    directions, weights, _ = np.linalg.svd(centred, full_matrices=False)
    return np.pad(directions * np.sqrt(weights), ((0, 0), (0, 1)))[:, :2]
