"""The choice of a method, by what is known of the function, its inputs and the shape."""

import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from .._checks import SHAPES, Floats
from .._errors import InfeasibleError, counted, warn
from .._fitting import fitted, fitter_for, refuse_out_of_reach
from .._fitting.problem import FitOptions
from .._formula import Node, extreme_points, values_at
from .._model import Model, difference_of, redescribed
from .._planes import parts_of, unit_model
from .._run import Run
from . import enclosures
from .any_curve import curvature_method
from .calls import Batched, Function, OutOfCalls, point_text
from .convex import convex_model
from .convex_curve import convex_method
from .formula_curve import formula_method
from .goal import reported
from .interior import Interior
from .on_box import MOST_INPUTS, OnBox, grid_of
from .one_input import Refinement
from .oracle import Oracle
from .search import MOST_PIECES
from .sums import sum_of_curves
from .unit_function import UnitFunction, WrongShape, spread_points, trial_points

# Enough points to fit where there are too many inputs for a proof.
_SAMPLES = 10_000
# The random streams of a run. The search has its own.
_FUNCTION_STREAM = 0
_SAMPLE_STREAM = 1
# If a proof cannot confirm a model that has no error to spare, one with this much is sought.
_SPARE_FOR_A_PROOF = 0.01


class Ways:
    """The methods for a callable, which remembers its values from one to the next."""

    def __init__(
        self,
        f: Function,
        ends: Floats,
        run: Run,
        gradient: Function | None = None,
        curvature: float | None = None,
        max_calls: int | None = None,
        interior: Interior | None = None,
    ) -> None:
        self._interior = interior
        self._run = run
        trial = self._inside(trial_points(ends, run.random(_FUNCTION_STREAM)))
        self.f = Batched("f", f, trial, 1, max_calls)
        self.landmarks = np.zeros((0, len(ends))) if interior is None else interior.vertices
        self._gradient = gradient
        self._curvature = curvature
        self._ends = ends
        self._has_used_gradient = False

    def model(self, options: FitOptions) -> Model:
        """The model, without its names."""
        try:
            model = self._of_any_shape(options) if options.shape == "any" else self._shaped(options)
        except OutOfCalls:
            return self._of_known_points(options)
        if self._gradient is not None and not self._has_used_gradient:
            warn(
                "gradient was not used: it serves only a function that turns out to be convex or "
                'concave, on a box and, with shape="any", of several inputs. Leave it out.'
            )
        return model

    def _inside(self, X: Floats) -> Floats:
        if self._interior is None:
            return X
        return self._interior.inside(self._interior.spread(X, self._run.random(_SAMPLE_STREAM)))

    def _function(self, options: FitOptions) -> UnitFunction:
        random = self._run.random(_FUNCTION_STREAM)
        return UnitFunction(self.f, self._ends, options, random, self.landmarks, self._interior)

    def _shaped(self, options: FitOptions) -> Model:
        """The model of a function that must be convex, must be concave, or may be either."""
        if options.shape != "auto":
            return self._of_one_shape(options)
        reasons = []
        for shape in SHAPES:
            try:
                return self._of_one_shape(replace(options, shape=shape))
            except WrongShape as reason:
                reasons.append(str(reason).partition(" Try shape")[0])
        raise WrongShape(f'{" ".join(reasons)} Try shape="any", or narrow the bounds.')

    def _of_one_shape(self, options: FitOptions) -> Model:
        has_points = (
            options.through is not None and np.count_nonzero(np.ptp(self._ends, axis=1)) > 1
        )
        if self._interior is not None or has_points:
            function = self._function(options)
            function.check_shape()
            if not _can_be_proven(
                function, len(MOST_PIECES) if self._interior is None else MOST_INPUTS
            ):
                return self._of_samples(function)
            return self._of_a_convex(function).of_its_shape()
        random = self._run.random(_FUNCTION_STREAM)
        oracle = Oracle(self.f, self._gradient, self._ends, options, random, self.landmarks)
        if oracle.d > len(MOST_PIECES):
            model = self._of_samples(oracle)
        elif oracle.d == 1:
            model = Refinement(oracle, convex_method(oracle), self._run).model()
        else:
            model = convex_model(oracle, self._run)
        self._has_used_gradient = True
        return model

    def _of_a_convex(self, function: UnitFunction) -> OnBox:
        return OnBox(function, partial(enclosures.by_convexity, function), self._run)

    def _rival(self, options: FitOptions) -> Model | None:
        """The convex or the concave model, if the function seems to have such a shape."""
        with suppress(WrongShape, InfeasibleError):
            return Ways._shaped(self, replace(options, shape="auto"))
        return None

    def _of_any_shape(self, options: FitOptions) -> Model:
        """A difference. Without a curvature, its error is only searched for."""
        function = self._function(options)
        curvature = self._curvature
        if not _can_be_proven(function):
            if curvature is not None:
                raise ValueError(
                    f"curvature proves an error for up to {MOST_INPUTS} inputs. Leave it out."
                )
            return self._of_samples(function)
        if function.d == 1:
            model = Refinement(function, curvature_method(function, curvature), self._run).model()
        else:
            bends = enclosures.bends_on_grid(function, grid_of(function), curvature)
            box = OnBox(function, partial(enclosures.by_bends, bends, function), self._run)
            rival = self._rival(options)
            if rival is not None and curvature is not None:
                rival = box.proven(rival)
            model = self._with_difference(
                box, rival if rival and box.holds_on_the_grid(rival) else None
            )
        if curvature is None:
            return redescribed(model, report=replace(model.report, certified="data", searched=True))
        return model

    def _with_difference(self, box: OnBox, rival: Model | None) -> Model:
        """The better of a rival and a difference that is searched for."""
        if rival is None:
            model = box.of_any_shape()
            assert model is not None
            return model
        has_room = rival.pieces > 2 or box.request.error is None
        return self._best(rival, box.of_any_shape(rival.pieces - 1) if has_room else None)

    def _best(self, *models: Model | None) -> Model:
        """For an error, the model of fewest regions. For a piece count, that of least error."""
        found = [_as_difference(model, self._ends) for model in models if model is not None]
        if len(found) == 1:
            return found[0]
        if found[0].report.tolerance is None:
            return min(found, key=lambda model: model.report.max_error or 0.0)
        return min(found, key=self._regions)

    def _regions(self, model: Model) -> int:
        walls = None if self._interior is None else self._interior.domain.all_walls
        return unit_model(parts_of(model), self._ends, {}, walls)[0].region_count()

    def _of_samples(self, function: UnitFunction) -> Model:
        """A model of samples, for when there are too many inputs for a proof."""
        random = self._run.random(_SAMPLE_STREAM)
        U = function.spread(spread_points(function.d, _SAMPLES, random), random)
        return self._fitted(function.points(U), function.options)

    def _fitted(self, X: Floats, options: FitOptions) -> Model:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Between the rows|The rows leave")
            model = fitted(X, self.f(X)[:, 0], options, self._run)
        report = replace(model.report, floor=None, between=None, worst_point=None)
        return redescribed(model, report=replace(report, beyond_hull=None, hole_share=None))

    def _of_known_points(self, options: FitOptions) -> Model:
        """When the calls run out, those that are left go to points spread over the box."""
        from scipy.stats import qmc

        low, high = self._ends.T
        count = max(0, min(_SAMPLES, self.f.calls_left - 1))
        spread = qmc.Halton(len(low), seed=self._run.random(_SAMPLE_STREAM)).random(count)
        self.f(self._inside((low + (1.1 * spread - 0.05) * (high - low)).clip(low, high)))
        model = self._fitted(self.f.known_points(), options)
        warn(
            "The calls of f ran out before the error could be proven on the whole box. It holds "
            f"at the {counted(model.report.rows or 0, 'point')} where f was called, and nothing is "
            "proven between them. For a proof, raise max_calls."
        )
        return model


class FormulaWays(Ways):
    """The same for a formula, where interval arithmetic takes the place of every assumption."""

    def __init__(
        self,
        formula: Node,
        ends: Floats,
        run: Run,
        gradient: Function | None = None,
        max_calls: int | None = None,
        spell: Callable[[Floats], str] = point_text,
        interior: Interior | None = None,
    ) -> None:
        extremes = extreme_points(
            formula, ends, spell, None if interior is None else interior.reaches
        )
        f = partial(values_at, formula)
        super().__init__(f, ends, run, gradient, None, max_calls, interior)
        self.landmarks = np.vstack([self.landmarks, extremes])
        self._formula = formula

    def _box(self, function: UnitFunction, U: Floats | None = None) -> OnBox:
        return OnBox(
            function, partial(enclosures.by_formula, self._formula, function), self._run, U
        )

    def _of_a_convex(self, function: UnitFunction) -> OnBox:
        return self._box(function) if _can_be_proven(function) else super()._of_a_convex(function)

    def curve(self, options: FitOptions, precision: float | None = None) -> Model:
        """The model of a formula of one input."""
        function = self._function(options)
        refinement = Refinement(
            function, formula_method(self._formula, function), self._run, precision
        )
        try:
            return refinement.model()
        except InfeasibleError:
            refuse_out_of_reach(self._box(function, refinement.points[:, None]).request)
            raise

    def _shaped(self, options: FitOptions) -> Model:
        function = self._function(options)
        if not _can_be_proven(function):
            return super()._shaped(options)
        box = self._box(function)
        if function.d == 1:  # Its table picks the shape, and warns if the other would be better.
            shape = fitter_for(box.request).problem.shape
            refuse_out_of_reach(box.request)
            return self.curve(replace(options, shape=shape))
        return self._proven_rival(box, options) or box.of_its_shape()

    def _proven_rival(self, box: OnBox, options: FitOptions) -> Model | None:
        """The model that the tangents of a convex formula give, if the proof confirms it."""
        if options.through is not None:
            return None
        if self._interior is not None:
            with suppress(WrongShape):
                return super()._shaped(options)
            return None
        errors = [options.max_error]
        if options.max_error:
            errors.append(options.max_error * (1 - _SPARE_FOR_A_PROOF))
        with suppress(WrongShape):
            for error in errors:
                model = super()._shaped(replace(options, max_error=error))
                if error != options.max_error:  # A bound for less error is none for this one.
                    model = redescribed(model, report=replace(model.report, lower_bound=None))
                if (proven := box.proven(model)) is not None:
                    return proven
        return None

    def _of_any_shape(self, options: FitOptions) -> Model:
        function = self._function(options)
        if function.d == 1:
            return self.curve(options)
        summed = self._sum(function)
        if not _can_be_proven(function):
            return summed or self._of_samples(function)
        box = self._box(function)
        rival = None
        with suppress(InfeasibleError):
            rival = self._proven_rival(box, replace(options, shape="auto"))
        if summed is not None and options.pieces is None:
            return self._best(summed, rival)
        return self._best(summed, self._with_difference(box, rival))

    def _sum(self, function: UnitFunction) -> Model | None:
        def fit_curve(curve: Node, ends: Floats, own: FitOptions, precision: float | None) -> Model:
            model = FormulaWays(curve, ends, self._run.part(1)).curve(own, precision)
            return redescribed(model, bounds=ends)

        vertices = None if self._interior is None else self._interior.vertices
        # On a domain, rounding may take the end of a curve to where that is undefined.
        with suppress(InfeasibleError if vertices is None else ValueError):
            if found := sum_of_curves(
                self._formula, self._ends, vertices, function.options, fit_curve
            ):
                return redescribed(found[0], report=reported(function, *found))
        return None


def curve_of_formula(formula: Node, ends: Floats, error: float, shape: str, run: Run) -> Model:
    """The fewest segments for a formula of one input: of this shape, or else of any."""
    ways = FormulaWays(formula, ends, run)
    options = FitOptions(max_error=error, loss="max", shape=shape)
    try:
        model = ways.curve(options)
    except InfeasibleError:
        if shape == "any":
            raise
        model = ways.curve(replace(options, shape="any"))
    return redescribed(model, bounds=ends)


def _can_be_proven(function: UnitFunction, most_inputs: int = MOST_INPUTS) -> bool:
    return function.dimension <= most_inputs and function.patches > 0


def _as_difference(model: Model, ends: Floats) -> Model:
    """Without what was proven of one shape alone."""
    report = model.report if model.shape == "any" else replace(model.report, lower_bound=None)
    return difference_of(*parts_of(model), bounds=ends, report=report)
