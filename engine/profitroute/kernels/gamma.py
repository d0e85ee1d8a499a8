"""The expected excess of a Gamma variable over a limit, in compiled code.

SciPy's incomplete gamma function would take most of a search node's time, so large shapes use Temme's uniform
expansion (DLMF 8.12) and small ones the power series. Both are good to about 1e-11 standard deviations.
"""

import math

from profitroute.kernels.compiled import inlined, routine

_EXPANSION_FROM_SHAPE = 30.0
# Taylor coefficients of Temme's c_0 .. c_3, highest power first.
_C0 = (
    163879 / 197522841600, -281 / 151559100, -571 / 261273600, 1 / 25515, -139 / 777600,
    1 / 2835, 1 / 864, -2 / 135, 1 / 12, -1 / 3,
)  # fmt: skip
_C1 = (41969 / 5486745600, -2743 / 151559100, -1 / 2488320, 1 / 4860, -77 / 77760, 1 / 378, -1 / 288, -1 / 540)
_C2 = (-6199 / 57736800, 1 / 497664, 1 / 1296, -139 / 51840, 25 / 6048)
_C3 = (-54179 / 201553920, 571 / 2488320, 101 / 155520)
_STIRLING = (163879 / 209018880, -571 / 2488320, -139 / 51840, 1 / 288, 1 / 12, 1.0)


@inlined
def _polynomial(coefficients: tuple[float, ...], x: float) -> float:
    total = 0.0
    for coefficient in coefficients:
        total = total * x + coefficient
    return total


@routine
def _excess_near_mean(a: float, x: float) -> tuple[float, float]:
    """(a − x)·Q(a, x) + x^a e^−x / Γ(a), the closed form with Q(a + 1, x) written out; and Q(a, x)."""
    if a < _EXPANSION_FROM_SHAPE:
        density = math.exp(a * math.log(x) - x - math.lgamma(a + 1.0))
        term, series, divisor = 1.0, 1.0, a
        while term > 1e-16 * series:
            divisor += 1.0
            term *= x / divisor
            series += term
        return max(0.0, (a - x) * (1.0 - density * series) + a * density), 1.0 - density * series
    inverse = 1.0 / a
    offset = (x - a) * inverse
    half_square = max(0.0, offset - math.log1p(offset))
    if a * half_square > 36.0:
        return max(0.0, a - x), 1.0 * (a > x)
    eta = math.copysign(math.sqrt(2.0 * half_square), offset)
    root = math.sqrt(a)
    bell = math.exp(-a * half_square) / (math.sqrt(2.0 * math.pi) * root)
    correction = _polynomial(_C0, eta) + inverse * (
        _polynomial(_C1, eta) + inverse * (_polynomial(_C2, eta) + inverse * _polynomial(_C3, eta))
    )
    upper_tail = 0.5 * math.erfc(eta * root * math.sqrt(0.5)) + bell * correction
    return max(0.0, (a - x) * upper_tail + a * bell / _polynomial(_STIRLING, inverse)), upper_tail


@inlined
def excess(shape: float, scale: float, limit: float) -> tuple[float, float]:
    """E[(Y − limit)+] and P(Y > limit) for Y ~ Gamma(shape, scale)."""
    mean = shape * scale
    # The third test is Chernoff's: the far tail weighs under e^−30.
    if shape <= 0.0 or limit <= 0.0 or (limit - mean) ** 2 >= 60.0 * scale * max(mean, limit):
        return max(0.0, mean - limit), 1.0 * (mean > limit)
    expected, chance = _excess_near_mean(shape, limit / scale)
    return scale * expected, chance
