"""Powers and p-norms."""

import numpy as np

from .._checks import Floats
from .._numerics import kernel_step, strict_kernel, strict_step

# Each squaring doubles the rounding error, so larger powers are left to the library.
_LARGEST_SQUARED_POWER = 1024.0
_LARGEST_VECTOR_POWER = 2.0**20
# Smaller powers are set to 0, since they would pass through slow subnormals.
_LEAST_POWER = 1e-300


@strict_step
def power(value: float, p: float) -> float:
    """``value ** p``, by repeated squaring where p is whole."""
    if p == 2.0:
        return value * value
    if p > _LARGEST_SQUARED_POWER or p != int(p):
        return float(value**p)
    result = 1.0
    bits = int(p)
    while bits:
        if bits & 1:
            result *= value
        value *= value
        bits >>= 1
    return result


@kernel_step
def fill_powers(values: Floats, scale: float, p: float, out: Floats) -> None:
    """Set ``out`` to (values * scale) ** p, using up ``values``. Whole powers vectorise."""
    tiny = _LEAST_POWER ** (1 / max(p, 1.0))
    for i in range(len(out)):
        value = values[i] * scale
        values[i] = value if value > tiny else 0.0
        out[i] = 1.0
    # So do halves and quarters, as whole powers of a square root.
    while p != np.floor(p) and 4 * p == np.floor(4 * p):
        p *= 2
        for i in range(len(out)):
            values[i] = np.sqrt(values[i])
    if p != np.floor(p) or p > _LARGEST_VECTOR_POWER:
        for i in range(len(out)):
            out[i] = values[i] ** p if values[i] > 0 else 0.0
        return
    bits = int(p)
    while bits:  # Repeated squaring, three binary digits a pass.
        one, two, four = bits & 1, bits & 2, bits & 4
        bits >>= 3
        for i in range(len(out)):
            value = values[i]
            square = value * value
            fourth = square * square if four or bits else 0.0
            out[i] *= (value if one else 1.0) * (square if two else 1.0) * (fourth if four else 1.0)
            values[i] = fourth * fourth if bits else 0.0


@strict_kernel
def norm(values: Floats, p: float) -> float:
    """The p-norm, scaled by the largest value so that no p overflows."""
    peak = 0.0
    for i in range(len(values)):
        peak = max(peak, abs(values[i]))
    if p == np.inf or peak == 0.0 or peak == np.inf:
        return peak
    total = 0.0
    for i in range(len(values)):
        total += power(abs(values[i]) / peak, p)
    return float(peak * total ** (1.0 / p))
