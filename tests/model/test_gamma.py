"""The closed forms against numerical integration."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

from profitroute.model import gamma


@pytest.mark.parametrize("shape", [0.05, 0.7, 1, 12.5, 900, 2e5])
@pytest.mark.parametrize("scale", [0.02, 1, 60])
@pytest.mark.parametrize("level", [0.01, 0.5, 0.999])
def test_closed_forms_match_integration(shape, scale, level):
    law = stats.gamma(shape, scale=scale)
    time = law.ppf(level)
    # Integrating by parts leaves the distribution function, which is bounded where the density is not.
    early = integrate.quad(law.cdf, law.ppf(1e-15), time, epsabs=0, epsrel=1e-9)[0]
    late = integrate.quad(law.sf, time, law.isf(1e-15), epsabs=0, epsrel=1e-9)[0]
    assert gamma.expected_earliness(shape, scale, time) == pytest.approx(early, rel=1e-6)
    assert gamma.expected_tardiness(shape, scale, time) == pytest.approx(late, rel=1e-6)
    assert gamma.late_chance(shape, scale, time) == pytest.approx(1 - level)
    assert gamma.quantile(shape, scale, level) == pytest.approx(time)


@pytest.mark.parametrize(
    ("shape", "time", "early", "late", "chance"),
    [(0, 5, 5, 0, 0), (0, 0, 0, 0, 0), (0, -5, 0, 5, 1), (3, 0, 0, 6, 1), (3, -5, 0, 11, 1)],
)
def test_no_travel_and_times_already_past(shape, time, early, late, chance):
    assert gamma.expected_earliness(shape, 2, time) == early
    assert gamma.expected_tardiness(shape, 2, time) == late
    assert gamma.late_chance(shape, 2, time) == chance


@pytest.mark.filterwarnings("error")
def test_open_sides_cost_nothing():
    shapes = np.array([0.0, 4.0])
    assert gamma.expected_earliness(shapes, 2, -math.inf).tolist() == [0, 0]
    assert gamma.expected_tardiness(shapes, 2, math.inf).tolist() == [0, 0]
    assert gamma.late_chance(shapes, 2, math.inf).tolist() == [0, 0]
