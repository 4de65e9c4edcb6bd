"""The user's function on the box [-1, 1] ** d, scaled to a range near 1, with its noise.

U stands for points of that box, and X for the same points in the user's units.
"""

import numpy as np

from .._checks import EPS, Floats
from .calls import Batched, Function, point_text

# No gap below this is sought, however exact the function.
FINEST_GAP = 1e-12
# The noise is an estimate, so only this many times as much counts as a real difference.
_NOISE_MARGIN = 8

# Probes measure the noise. They stay inside the box, with room for a step.
_PROBES = 48
_PROBE_REACH = 0.99
# Over so short a step curvature is lost in rounding, so a second difference is all noise.
_NOISE_STEP = 1e-7
# A quantile and not the maximum, since a few probes may straddle a kink.
PROBE_QUANTILE = 0.9
# Keeps the noise finite where the values dwarf their own range.
_LARGEST_MAGNITUDE = 1e12

# Samples set the scale, test the shape and measure the RMS error: with one input, and with more.
_SAMPLES = (256, 2048)
# They are drawn from a wider box and clipped, which puts some on the faces.
_SAMPLE_REACH = 1.1
_MOST_CORNERS = 1024


class UnitFunction:
    """Values are those of ``sign * f``. Inputs whose bounds are equal are left out.

    ``noise`` bounds the rounding in a value. It is measured, since f may lose digits inside.
    ``margin`` is the least difference in value that noise cannot explain.
    """

    def __init__(self, f: Function, ends: Floats, sign: float, rng: np.random.Generator) -> None:
        self.sign = sign
        self._set_box(ends)
        count = max(_PROBES, len(ends) + 3)
        self.probes = rng.uniform(-_PROBE_REACH, _PROBE_REACH, (count, self.d))
        # More points than inputs, so that a function of one row cannot pass for one of many.
        self.trial = self.points(self.probes[: len(ends) + 2])
        self.f = f if isinstance(f, Batched) else Batched("f", f, self.trial, 1)

        self.samples = spread_points(self.d, _SAMPLES[self.d > 1], rng)
        unscaled = self.sign * self.f(self.points(self.samples))[:, 0]
        self.scale = float(np.ptp(unscaled)) or float(abs(unscaled[0])) or 1.0
        self.level = float(unscaled.min())
        self.sample_values = (unscaled - self.level) / self.scale
        self.sign_of_values = 1.0 if unscaled.mean() >= 0 else -1.0
        self.noise = self._measured_noise(self.probes, unscaled, rng)
        self.margin = _NOISE_MARGIN * self.noise

    def _set_box(self, ends: Floats) -> None:
        low, high = ends.T
        varies = low < high
        self.ends = ends
        # A box that is one point keeps an input, so that the search has a dimension.
        self._free = np.flatnonzero(varies) if varies.any() else np.arange(1)
        self.d = len(self._free)
        self._middle = ends.mean(axis=1)
        self._half_widths = (high - low)[self._free] / 2
        self._divisors = np.where(self._half_widths > 0, self._half_widths, np.inf)
        # The further the box is from the origin, in its own widths, the more its points round.
        self._offsets = np.abs(self._middle[self._free]) / self._divisors

    def _measured_noise(self, probes: Floats, unscaled: Floats, rng: np.random.Generator) -> float:
        """The rounding that numbers of this size must have, plus what second differences show."""
        step = _NOISE_STEP * rng.uniform(-1, 1, probes.shape)
        second_differences = (
            self.values(probes + step) + self.values(probes - step) - 2 * self.values(probes)
        )
        observed = np.quantile(np.abs(second_differences), PROBE_QUANTILE)
        magnitude = np.abs(unscaled).max() / self.scale + self._offsets.sum()
        inherent = EPS * min(magnitude + 1, _LARGEST_MAGNITUDE)
        return float(2 * (inherent + observed))

    def points(self, U: Floats) -> Floats:
        """The user's points for points of the unit box."""
        low, high = self.ends[self._free].T
        # Measured from the nearer face, so that rounding cannot leave the bounds.
        from_high = high - (1 - U) * self._half_widths
        from_low = low + (1 + U) * self._half_widths
        X = np.tile(self._middle, (len(U), 1))
        X[:, self._free] = np.where(U > 0, from_high, from_low)
        return X

    def values(self, U: Floats) -> Floats:
        """The scaled function."""
        return self._values_at(self.points(U))

    def _values_at(self, X: Floats) -> Floats:
        return (self.sign * self.f(X)[:, 0] - self.level) / self.scale

    def bend_units(self) -> Floats:
        """Along each input, the second derivative here for one of 1 in the user's units."""
        units: Floats = self._half_widths**2 / self.scale
        return units

    def signed_sizes(self, values: Floats) -> Floats:
        """|f| on the scale of these values, for a relative error. Negative if f changed sign."""
        return self.sign_of_values * (values + self.level / self.scale)

    def refuse_change_of_sign(self, U: Floats, values: Floats) -> None:
        """A relative error means nothing where f crosses 0."""
        sizes = self.signed_sizes(values)
        if sizes.min() < -self.margin:
            place = point_text(self.points(U)[sizes.argmin()])
            raise ValueError(
                f"A relative error needs a function of one sign, but f has the other sign at "
                f"{place}. Give an absolute error, or narrow the bounds."
            )

    def restored(self, planes: Floats) -> tuple[Floats, Floats]:
        """Slopes and intercepts in the user's units."""
        slopes = np.zeros((len(planes), len(self.ends)))
        slopes[:, self._free] = planes[:, :-1] * self.scale / self._divisors
        intercepts = planes[:, -1] * self.scale + self.level - (slopes * self._middle).sum(axis=1)
        # Adding 0 turns -0 into 0.
        return self.sign * slopes + 0.0, self.sign * intercepts + 0.0


def spread_points(d: int, count: int, rng: np.random.Generator) -> Floats:
    """Random points of the box, some of them on its faces, then its corners or a share of them."""
    inside = np.clip(rng.uniform(-_SAMPLE_REACH, _SAMPLE_REACH, (count, d)), -1, 1)
    if 2**d > _MOST_CORNERS:
        corners = rng.choice([-1.0, 1.0], (_MOST_CORNERS, d))
    else:
        bits = (np.arange(2**d)[:, None] >> np.arange(d)) & 1
        corners = 2.0 * bits - 1
    return np.vstack([inside, corners])
