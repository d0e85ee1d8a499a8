"""Prices, and the bound that they give."""

from typing import NamedTuple

import numpy as np


class Prices(NamedTuple):
    """Prices, with a limit on what one route can earn at them."""

    by_request: np.ndarray
    best_route: float  # ρ, at least 0

    def bound(self, vehicles: int) -> float:
        """A plan earns its routes' reduced profits plus the prices of the requests it serves.

        Each route earns at most ρ, and no request that may be declined has a negative price.
        """
        return float(self.by_request.sum()) + vehicles * self.best_route
