"""The user's function on the box [-1, 1] ** d, scaled to a range near 1, with its noise.

U stands for points of that box, and X for the same points in the user's units.
"""

import numpy as np

from .._checks import EPS, Floats, Ints
from .._errors import InfeasibleError
from .._fitting.problem import ROOM, FitOptions
from .calls import Batched, point_text
from .interior import Interior

# No gap below this is sought, however exact the function.
FINEST_GAP = 1e-12
# The noise is an estimate, so only this many times as much counts as a real difference.
NOISE_MARGIN = 8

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
# Under a budget, there is one probe and one sample for so many calls.
_CALLS_A_PROBE = 60
_CALLS_A_SAMPLE = 10

# How a function leaves a zero is seen from its secants over these distances. On a straight line no
# two of them differ by this factor.
_SECANT_STEPS = np.array([1e-3, 1e-5, 1e-7])
_SECANT_FACTOR = 1.2


class WrongShape(ValueError):
    """The function was seen not to have the stated shape."""


class UnitFunction:
    """Values are those of ``sign * f``. Inputs whose bounds are equal are left out.

    ``noise`` bounds the rounding in a value. It is measured, since f may lose digits inside.
    ``margin`` is the least difference in value that noise cannot explain. ``room`` is how many
    errors a model may be over and under the values, and ``unit`` the user's error for a level of 1.
    """

    def __init__(
        self,
        f: Batched,
        ends: Floats,
        options: FitOptions,
        rng: np.random.Generator,
        landmarks: Floats,
        interior: Interior | None = None,
    ) -> None:
        """``landmarks`` are points that the samples must not miss, in the user's units.

        Given an ``interior``, every point is kept inside that.
        """
        self.options = options
        self.interior = interior
        self.sign = -1.0 if options.shape == "concave" else 1.0
        above, below = ROOM[options.side]
        self.room = (above, below) if self.sign > 0 else (below, above)
        self._set_box(ends)
        self.f = f
        probes = max(len(ends) + 3, self.affordable(_PROBES, _CALLS_A_PROBE))
        self.probes = self.spread(rng.uniform(-_PROBE_REACH, _PROBE_REACH, (probes, self.d)), rng)
        self.landmarks = self.in_unit_box(landmarks)
        count = self.affordable(_SAMPLES[self.d > 1], _CALLS_A_SAMPLE)
        self.samples = np.vstack(
            [self.spread(spread_points(self.d, count, rng), rng), self.landmarks]
        )
        unscaled = self.sign * self.f(self.points(self.samples))[:, 0]
        self.scale = float(np.ptp(unscaled)) or float(abs(unscaled[0])) or 1.0
        self.unit = 1.0 if options.relative else self.scale
        self.level = float(
            np.clip(0.0, unscaled.min(), unscaled.max())
        )  # Small values keep digits.
        self.sample_values = (unscaled - self.level) / self.scale
        self.sign_of_values = 1.0 if unscaled.mean() >= 0 else -1.0
        self.magnitude = float(np.abs(unscaled).max() / self.scale + self._offsets.sum())
        self._measure_noise(rng)
        if options.relative:
            self.refuse_change_of_sign(self.samples, self.sample_values)
            if self.d == 1:
                self.refuse_curved_zeros(
                    self.samples[self.signed_sizes(self.sample_values) == 0, 0]
                )

    def affordable(self, count: int, calls_each: int) -> int:
        """So many points, or fewer if there are not that many calls in the budget for each."""
        return count if self.f.budget is None else max(3, min(count, self.f.budget // calls_each))

    def _set_box(self, ends: Floats) -> None:
        low, high = ends.T
        varies = low < high
        self.ends = ends
        # A box that is one point keeps an input, so that the search has a dimension.
        self.free = np.flatnonzero(varies) if varies.any() else np.arange(1)
        self.d = len(self.free)
        self._middle = ends.mean(axis=1)
        self.widths = (high - low)[self.free]
        self._half_widths = self.widths / 2
        self._divisors = np.where(self._half_widths > 0, self._half_widths, np.inf)
        # The further the box is from the origin, in its own widths, the more its points round.
        self._offsets = np.abs(self._middle[self.free]) / self._divisors

    def _measure_noise(self, rng: np.random.Generator) -> None:
        """The rounding that numbers of this size must have, plus what second differences show."""
        step = _NOISE_STEP * rng.uniform(-1, 1, self.probes.shape)
        values = self.values(self.probes)
        bends = np.abs(
            self.values(self.probes + step) + self.values(self.probes - step) - 2 * values
        )
        inherent = EPS * min(self.magnitude + 1, _LARGEST_MAGNITUDE)
        self.noise = float(2 * (inherent + np.quantile(bends, PROBE_QUANTILE)))
        self.margin = NOISE_MARGIN * self.noise
        # The same as a share of each value, for a relative error.
        sizes = np.abs(self.signed_sizes(self.sample_values))
        self._least_size = float(sizes.min(where=sizes > 0, initial=sizes.max() or 1.0))
        shares = bends / np.maximum(np.abs(self.signed_sizes(values)), self._least_size)
        self._noise_share = float(2 * (2 * EPS + np.quantile(shares, PROBE_QUANTILE)))

    @property
    def least_margin(self) -> float:
        """The margin as a level."""
        if not self.options.relative:
            return self.margin
        largest = float(np.abs(self.signed_sizes(self.sample_values)).max()) or 1.0
        return min(NOISE_MARGIN * self._noise_share, self.margin / largest)

    def noise_at(self, values: Floats, steepness: Floats) -> Floats:
        """The noise where the function has these values and slopes.

        An absolute error is the same everywhere, so there only the largest noise matters.
        """
        if not self.options.relative:
            return np.full(len(values), self.noise)
        sizes = np.maximum(np.abs(self.signed_sizes(values)), self._least_size)
        of_points = 2 * EPS * (1 + self._offsets.sum()) * steepness
        noise: Floats = np.minimum(self.noise, self._noise_share * sizes + of_points)
        return noise

    def margin_at(self, values: Floats, steepness: Floats) -> Floats:
        """The margin at the same points."""
        return NOISE_MARGIN * self.noise_at(values, steepness)

    def error_scales(self, values: Floats) -> Floats:
        """What a level is multiplied by, to give the error at each of these values."""
        return self.signed_sizes(values) if self.options.relative else np.ones(len(values))

    def points(self, U: Floats) -> Floats:
        """The user's points for points of the unit box."""
        X = self._in_the_box(U)
        return X if self.interior is None else self.interior.inside(X)

    def spread(self, U: Floats, rng: np.random.Generator) -> Floats:
        """For points that are spread over the box, as many that are spread over the domain."""
        if self.interior is None:
            return U
        return self.in_unit_box(self.interior.spread(self._in_the_box(U), rng))

    @property
    def dimension(self) -> int:
        """That of the domain, which its equalities may make less than ``d``."""
        return self.d if self.interior is None else self.interior.dimension

    @property
    def patches(self) -> int:
        """How many images of a cube fill the domain, or 0 if they cannot be listed."""
        if self.interior is None:
            return 1
        return 0 if self.interior.patches is None else len(self.interior.patches)

    def on_patches(self, patches: Ints, U: Floats) -> Floats:
        """The user's points for points of the cube of each patch."""
        return self.points(U) if self.interior is None else self.interior.on_patches(patches, U)

    def _in_the_box(self, U: Floats) -> Floats:
        low, high = self.ends[self.free].T
        # Measured from the nearer face, so that rounding cannot leave the bounds.
        from_high = high - (1 - U) * self._half_widths
        from_low = low + (1 + U) * self._half_widths
        X = np.tile(self._middle, (len(U), 1))
        X[:, self.free] = np.where(U > 0, from_high, from_low)
        return X

    def in_unit_box(self, X: Floats) -> Floats:
        """The inverse of `points`."""
        low = self.ends[self.free, 0]
        U: Floats = ((X[:, self.free] - low) / self._divisors - 1).clip(-1, 1)
        return U

    def values(self, U: Floats) -> Floats:
        """The scaled function."""
        return self._values_at(self.points(U))

    def _values_at(self, X: Floats) -> Floats:
        return self.scaled(self.f(X)[:, 0])

    def scaled(self, y: Floats) -> Floats:
        """The same for values of f."""
        return (self.sign * y - self.level) / self.scale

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

    def refuse_zeros(self, U: Floats, values: Floats) -> None:
        """With several inputs, a relative error needs f to be well clear of its noise."""
        sizes = self.signed_sizes(values)
        if sizes.min() <= self.margin:
            self.refuse_change_of_sign(U, values)
            raise ValueError(
                f"f is 0 at {point_text(self.points(U)[sizes.argmin()])}, or too small beside its "
                "largest value, and there a relative error of several inputs cannot be proven. "
                "Give an absolute error, or narrow the bounds."
            )

    def refuse_curved_zeros(self, zeros: Floats) -> None:
        """Along one input, a line stays within a share of f only if f leaves 0 as a line does."""
        for direction in (-1.0, 1.0):
            inner = zeros[np.abs(zeros + direction * _SECANT_STEPS[0]) <= 1]
            near = (inner[:, None] + direction * _SECANT_STEPS).reshape(-1, 1)
            sizes = self.signed_sizes(self.values(near)).reshape(-1, len(_SECANT_STEPS))
            leaves = (sizes > 0).all(axis=1)
            changes = np.diff(np.log(sizes[leaves] / _SECANT_STEPS), axis=1) / np.log(
                _SECANT_FACTOR
            )
            is_curved = (changes > 1).all(axis=1) | (changes < -1).all(axis=1)
            if is_curved.any():
                place = point_text(self.points(inner[leaves][is_curved, None])[0])
                raise InfeasibleError(
                    f"f is 0 at {place}, and its slope there is 0 or infinite, so no number of "
                    "pieces keeps a relative error near that zero. Give an absolute error, or "
                    "narrow the bounds to leave it out.",
                    1.0,
                )

    def check_shape(self) -> None:
        """Raise if the function crosses a chord between two samples."""
        half = len(self.samples) // 2
        self.check_chords(self.samples[:half], self.samples[half : 2 * half], points=3)

    def check_chords(self, starts: Floats, ends: Floats, points: int) -> None:
        """Raise if, along these segments, the function crosses a chord. Long ones come first."""
        lines = np.linspace(starts, ends, points, axis=1)
        values = self.values(lines.reshape(-1, self.d)).reshape(len(starts), points)
        for half in 2 ** np.arange(int(np.log2(points - 1)))[::-1]:
            chords = (values[:, : -2 * half] + values[:, 2 * half :]) / 2
            excess = values[:, half:-half] - chords
            if excess.max() > self.margin:
                line, at = np.unravel_index(excess.argmax(), excess.shape)
                witnesses = self.points(lines[line, [at, at + half, at + 2 * half]])
                start, middle, end = map(point_text, witnesses)
                other_shape = "concave" if self.sign > 0 else "convex"
                side = "above" if self.sign > 0 else "below"
                raise WrongShape(
                    f"f is not {self.options.shape}: at {middle} it is "
                    f"{excess.max() * self.scale:.3g} "
                    f'{side} the chord from {start} to {end}. Try shape="{other_shape}" or '
                    'shape="any", or narrow the bounds.'
                )

    def restored(self, planes: Floats) -> tuple[Floats, Floats]:
        """Slopes and intercepts in the user's units."""
        slopes = np.zeros((len(planes), len(self.ends)))
        slopes[:, self.free] = planes[:, :-1] * self.scale / self._divisors
        intercepts = planes[:, -1] * self.scale + self.level - (slopes * self._middle).sum(axis=1)
        # Adding 0 turns -0 into 0.
        return self.sign * slopes + 0.0, self.sign * intercepts + 0.0


def trial_points(ends: Floats, rng: np.random.Generator) -> Floats:
    """More points than inputs, so that a function of one row cannot pass for one of many."""
    low, high = ends.T
    shares = rng.uniform(-_PROBE_REACH, _PROBE_REACH, (len(ends) + 2, len(ends)))
    points: Floats = (low + (1 + shares) * (high - low) / 2).clip(low, high)
    return points


def spread_points(d: int, count: int, rng: np.random.Generator) -> Floats:
    """Random points of the box, some of them on its faces, then its corners or a share of them."""
    inside = np.clip(rng.uniform(-_SAMPLE_REACH, _SAMPLE_REACH, (count, d)), -1, 1)
    if 2**d > _MOST_CORNERS:
        corners = rng.choice([-1.0, 1.0], (_MOST_CORNERS, d))
    else:
        bits = (np.arange(2**d)[:, None] >> np.arange(d)) & 1
        corners = 2.0 * bits - 1
    return np.vstack([inside, corners])
