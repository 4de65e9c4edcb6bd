"""A convex function on the unit box: planes under it, and the tests of its shape."""

import numpy as np

from .._checks import EPS, Floats
from .._fitting.problem import FitOptions
from .._numerics import evaluate
from .calls import Batched, Function, point_text
from .unit_function import FINEST_GAP, PROBE_QUANTILE, UnitFunction, WrongShape

# The rounding in a plane's height is at most this many times EPS times its coefficients.
_HEIGHT_ROUNDING = 64
# A gap must be this many times what a cut misses its own centre by, for new cuts to narrow it.
_RESOLUTION_MARGIN = 4

# Convexity is tested first at the middles of many chords, and a suspect chord at 2 ** 8 steps.
_SUSPECT_CHORD_POINTS = 257

# On a face the slope may be infinite, so cuts keep away by this power of the noise, up to a limit.
_FACE_DISTANCE_POWER = 0.6
_LARGEST_FACE_DISTANCE = 0.01
# A difference's step is short beside the box, and beside the distance to a face for that reason.
_LONGEST_STEP = 0.01
_STEPS_TO_A_FACE = 30


class Oracle(UnitFunction):
    """``resolution`` is the gap below which cuts can no longer tell planes apart.

    For a relative error, gaps are shares of |f|.
    """

    def __init__(
        self,
        f: Batched,
        gradient: Function | None,
        ends: Floats,
        options: FitOptions,
        rng: np.random.Generator,
        landmarks: Floats,
    ) -> None:
        super().__init__(f, ends, options, rng, landmarks)
        self.shape = options.shape
        self.has_gradient = gradient is not None
        trial = self.points(self.probes[: len(ends) + 2])
        self._gradient = gradient and Batched("gradient", gradient, trial, len(ends))
        self.check_shape()
        cuts = self.cuts(self.probes)
        self.checked_gaps(cuts, self.probes, self.samples, self.sample_values)
        self.resolution = self._measured_resolution(self.probes, cuts)

    def _measured_resolution(self, probes: Floats, cuts: Floats) -> float:
        misses = self.values(probes) - (cuts[:, :-1] * probes).sum(axis=1) - cuts[:, -1]
        usual_miss = float(np.quantile(misses, PROBE_QUANTILE))
        return _RESOLUTION_MARGIN * usual_miss + self.margin + FINEST_GAP

    def rooms(self, U: Floats, values: Floats) -> Floats:
        """What a gap at each of these points is divided by."""
        if self.options.relative:
            self.refuse_zeros(U, values)
        return self.error_scales(values)

    def cuts(self, U: Floats) -> Floats:
        """For each point, a plane under the whole function that nearly touches it there."""
        reach = 1 - min(_LARGEST_FACE_DISTANCE, self.noise**_FACE_DISTANCE_POWER)
        U = np.clip(U, -reach, reach)
        X = self.points(U)
        values = self._values_at(X)
        if self._gradient is None:
            slopes, lowering = self._slopes_by_differences(U, X, values)
        else:
            slopes = self.sign * self._gradient(X)[:, self.free] * self._half_widths / self.scale
            lowering = np.zeros_like(values)
        # Each term rounds a few times on its way into the plane, and once more in the point.
        plane_rounding = EPS * (np.abs(slopes) * (4 + self._offsets)).sum(axis=1)
        lowering += self.noise + plane_rounding
        intercepts = values - lowering - (slopes * U).sum(axis=1)
        return np.column_stack([slopes, intercepts])

    def _slopes_by_differences(self, U: Floats, X: Floats, values: Floats) -> tuple[Floats, Floats]:
        """Slopes, and how far to lower each plane so that it is under the function for certain.

        Every subgradient lies between the backward and the forward differences. Of those slopes,
        this takes the one that risks equally much on the two faces of the box.
        """
        to_face = 1 - np.abs(U)
        # The usual steps that balance rounding against curvature: central, or one-sided.
        balanced_step = self.noise ** (1 / 3 if self.d == 1 else 1 / 2)
        steps = np.minimum(min(_LONGEST_STEP, balanced_step), to_face / _STEPS_TO_A_FACE)
        backward = self._differences(X, values, -steps)
        forward = self._differences(X, values, steps)
        width = np.maximum(forward - backward, 0)
        slopes = backward + width * (1 + U) / 2
        lowering = (width * (1 - U**2) / 2).sum(axis=1)
        if self.d == 1:
            # The chord is under the function beyond its own ends, which is often tighter.
            chord_lowering = (width * steps + 2 * self.noise * (2 - to_face) / steps)[:, 0]
            slopes = np.where((chord_lowering < lowering)[:, None], backward + width / 2, slopes)
            lowering = np.minimum(chord_lowering, lowering)
        return slopes, lowering

    def _differences(self, X: Floats, values: Floats, steps: Floats) -> Floats:
        """One-sided difference quotients along each input, widened by the noise in two values."""
        m, d = steps.shape
        along = np.arange(d)
        moved = np.repeat(X[:, None], d, axis=1)
        moved[:, along, self.free] += steps * self._half_widths
        # Rounding changes a step, and in a box without width undoes it.
        distances = moved[:, along, self.free] - X[:, self.free]
        taken = distances / (self._half_widths + 1e-300)
        rises = self._values_at(moved.reshape(m * d, -1)).reshape(m, d) - values[:, None]
        quotients: Floats = (rises + 2 * self.noise) / np.where(taken, taken, steps)
        return quotients

    def checked_gaps(self, planes: Floats, centres: Floats, U: Floats, values: Floats) -> Floats:
        """How far the function is above the planes at these points. Raises if it is below."""
        heights, owners = evaluate(U, planes)
        gaps = values - heights
        worst = int(gaps.argmin())
        rounding = _HEIGHT_ROUNDING * EPS * np.abs(planes[owners[worst]]).sum()
        if gaps[worst] < -self.margin - rounding:
            centre = centres[owners[worst], None]
            self.check_chords(centre, U[worst, None], _SUSPECT_CHORD_POINTS)
            blame = "gradient is wrong" if self.has_gradient else "its values are noisy"
            raise WrongShape(
                f"f is not {self.shape}, or {blame}: at {point_text(self.points(U)[worst])} it is "
                f"{-gaps[worst] * self.scale:.3g} on the wrong side of its tangent at "
                f"{point_text(self.points(centre)[0])}."
            )
        return gaps
