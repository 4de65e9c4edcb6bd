"""Warnings of an export that a solver would accept, and whose optimum would be wrong."""

from functools import lru_cache

import numpy as np

from ..._checks import Flags, Floats, Ints
from ..._errors import counted, warn
from ..._planes import Description, box_of, heights_at, point_in_words, shadow_of, unit_model_of
from .operands import Operand, Operands, refuse_gaps
from .rows import Formulation
from .setting import ExportOptions

# A value that passes a bound by less than this share of the bounds' size does so by rounding.
_BOUND_ROUNDING = 1e-12
# Solvers take a value this near to a whole number as whole, and tell values apart to this share.
_WHOLE_TOLERANCE = 1e-6
_RESOLUTION = 1e-12
# An export is wrong if those tolerances can move y by this share of its range.
_WRONG_SHARE = 1e-3
# A variable whose own bounds pass the model's by less than this share of its range is no risk.
_SLIGHTLY_WIDER = 1e-3
# Nor is one that passes a wall of the domain by less than this share of the ranges.
_WELL_OUTSIDE = 0.1
# Random rows leave the corners of their box empty by chance. So a wall of their hull counts only if
# it cuts off this share of the box, or a part where so many rows would be expected.
_LARGE_CORNER = 0.08
_EXPECTED_ROWS = 12
_PROBES = 4000


def ends_of(model: Description, logs: bool) -> Floats | None:
    """The bounds, in the space of the user's variables."""
    return box_of(model) if logs and model.bounds is not None else model.bounds


def check_inputs(model: Description, operands: Operands, logs: bool) -> None:
    """Refuse data with gaps, and warn of data outside the bounds."""
    advice = Advice(operands, ExportOptions(logs=logs), [])
    advice.consider_data(model, np.arange(len(operands)))
    advice.give()


class Advice:
    """Collects the warnings of one export. Each kind is given once, for its first point."""

    def __init__(self, operands: Operands, options: ExportOptions, shared: list[int]) -> None:
        self._operands = operands
        self._options = options
        self._shared = shared
        self._texts: dict[tuple[str, int], str] = {}
        self._open_sides = np.zeros(len(operands))  # 1 where y is free to rise, and -1 to fall.

    def give(self) -> None:
        """Warn of all that was found."""
        self._consider_objective()
        for text in self._texts.values():
            warn(text)

    def consider(self, model: Description, points: Ints, relation: str, is_held: bool) -> None:
        """Look at the points of one model."""
        self.consider_data(model, points)
        self._open_sides[points] = {">=": 1, "<=": -1, "==": 0}[relation]
        ends = ends_of(model, self._options.logs)
        if ends is None:
            return
        status = self._operands.status
        if text := _lost_in_its_offset(model, status is not None and status.is_variable.any()):
            self._texts.setdefault(("offset", 0), text)
        for k, operand in enumerate(self._operands.inputs):
            variables = points[operand.is_variable[points]]
            if not is_held:
                self._consider_reach(model.input_names[k], k, variables, *ends[k].tolist())
            elif status is not None and k not in self._shared:
                self._consider_sharing(model.input_names[k], k, variables, status)
        if not model.domain.is_box and self._options.bounds != "domain":
            self._consider_corners(model, points)

    def consider_data(self, model: Description, points: Ints) -> None:
        """Look at the inputs that are data."""
        ends = ends_of(model, self._options.logs)
        for k, operand in enumerate(self._operands.inputs):
            values = operand.values[points]
            low, high = (-np.inf, np.inf) if ends is None else ends[k].tolist()
            slack = _BOUND_ROUNDING * (abs(low) + abs(high))
            is_fine = operand.is_variable[points] | (
                (low - slack < values) & (values < high + slack)
            )
            if is_fine.all():
                continue
            name = model.input_names[k]
            refuse_gaps(f"Input {name!r}", operand, self._operands)
            outside = np.flatnonzero((values < low - slack) | (values > high + slack))
            if len(outside):
                place = self._operands.place(points[outside[0]])
                self._texts.setdefault(
                    ("data", k),
                    f"Input {name!r} is {values[outside[0]]:.10g}{place}, outside the fitted "
                    f"bounds of {low:.10g} to {high:.10g}. The error is not proven for "
                    f"{counted(len(outside), 'such value')}.",
                )
        if not model.domain.is_box and not any(kind == "data" for kind, _ in self._texts):
            self._consider_data_together(model, points)

    def _consider_data_together(self, model: Description, points: Ints) -> None:
        """Each value may be within its bounds, and still no point of the domain have them all."""
        values = np.column_stack([operand.values[points] for operand in self._operands.inputs])
        known = np.flatnonzero(~np.isnan(values).any(axis=0))
        if not len(known):
            return
        if model.space == "log" and not self._options.logs:
            values = np.log(values)
        is_outside = ~shadow_of(model.domain, known).holds(values[:, known])
        if is_outside.any():
            at = int(points[is_outside.argmax()])
            names = [model.input_names[k] for k in known]
            given = point_in_words(names, [self._operands.inputs[k].values[at] for k in known])
            self._texts.setdefault(
                ("domain", 0),
                f"No point of the model's domain has {given}, as the data does"
                f"{self._operands.place(at)}. The error is not proven for "
                f'{counted(int(is_outside.sum()), "such point")}, and with bounds="domain" the '
                "unit cannot run there.",
            )

    def _consider_corners(self, model: Description, points: Ints) -> None:
        """Look for a part of the box that the variables can reach, well outside the domain."""
        inputs, status = self._operands.inputs, self._operands.status
        points = points[np.any([operand.is_variable[points] for operand in inputs], axis=0)]
        low = np.column_stack([operand.low[points] for operand in inputs])
        high = np.column_stack([operand.high[points] for operand in inputs])
        if status is not None:  # A total over several units may be less for each.
            counts = np.fmax(status.high[points, None], 1.0)
            is_total = np.column_stack([own.is_variable[points] for own in inputs])
            is_total[:, self._shared] = False
            low = np.where(is_total & (low > 0), low.clip(0) / counts, low)
        box = model.domain.box
        low, high = (
            np.where(np.isnan(own), end, own).clip(*box.T)
            for own, end in zip((low, high), box.T, strict=True)
        )
        depths = model.domain.depths(low, high) * _are_real_limits(model)
        if depths.max(initial=0.0) > _WELL_OUTSIDE:
            at, wall = np.unravel_index(depths.argmax(), depths.shape)
            corner = np.where(model.domain.all_walls[wall, :-1] > 0, high[at], low[at])
            corner = np.exp(corner) if model.space == "log" else corner
            self._texts.setdefault(
                ("corner", 0),
                f"The variables can reach {point_in_words(model.input_names, corner)}"
                f"{self._operands.place(points[at])}, well outside the model's domain, where its "
                'planes promise what nothing supports. Give bounds="domain" to keep them inside.',
            )

    def consider_rows(self, model: Description, formulation: Formulation) -> None:
        """Look at a formulation with binaries, each of which a solver may leave slightly open."""
        share = formulation.leak * _WHOLE_TOLERANCE
        if share > _WRONG_SHARE:
            self._texts.setdefault(
                ("steep", 0),
                f"The model of {model.target_name!r} has a piece that is very short and steep for "
                f"its bounds. A solver takes a binary within {_WHOLE_TOLERANCE:g} of 0 or 1 as "
                f"whole, so y may be off by {min(1.0, share):.1%} of its range there. Narrow the "
                "model's bounds, or lower the solver's integer tolerance "
                "(mip_feasibility_tolerance in HiGHS, IntFeasTol in Gurobi). Then call check.",
            )

    def _consider_reach(self, name: str, k: int, points: Ints, low: float, high: float) -> None:
        operand = self._operands.inputs[k]
        slack = _SLIGHTLY_WIDER * (high - low) + _BOUND_ROUNDING * abs(high)
        for own in (operand.low[points], operand.high[points]):
            is_wider = (np.abs(own - (low + high) / 2) > (high - low) / 2 + slack) & np.isfinite(
                own
            )
            if is_wider.any():
                at = int(is_wider.argmax())
                self._texts.setdefault(
                    ("reach", k),
                    f"The variable for {name!r} can reach {own[at]:.10g}"
                    f"{self._operands.place(points[at])}, outside the fitted bounds of {low:.10g} "
                    f"to {high:.10g}. The optimum may rest on planes that no data supports. Give "
                    "bounds=True to keep it inside.",
                )

    def _consider_sharing(self, name: str, k: int, points: Ints, status: Operand) -> None:
        operand = self._operands.inputs[k]
        is_stuck = ((operand.low > 0) | (operand.high < 0))[points] & (status.low[points] <= 0)
        if is_stuck.any():
            self._texts.setdefault(
                ("shared", k),
                f"Input {name!r} cannot be 0{self._operands.place(points[is_stuck.argmax()])}, "
                "but the status can. An input counts as a total over the running units, so this "
                "forces units to run. If it is the same for all of them, as a reservoir's level "
                f"is, give shared=[{name!r}].",
            )

    def _consider_objective(self) -> None:
        pulls = self._operands.pulls() if self._open_sides.any() else None
        if pulls is None:
            return
        away = pulls * self._open_sides
        if away.max() > 0 and not self._operands.are_in_other_rows(away > 0):
            at = int(away.argmax())
            relation, way = (">=", "raises") if pulls[at] > 0 else ("<=", "lowers")
            self._texts["objective", 0] = (
                f"The rows say only y {relation} model, and the objective {way} y"
                f'{self._operands.place(at)}, so y will leave the model. Give relation="==" to '
                "hold it there."
            )


@lru_cache
def _are_real_limits(model: Description) -> Flags:
    """For each wall of the domain, whether it is more than an accident of where the rows fell."""
    domain = model.domain
    low, high = domain.box.T
    probes = np.random.default_rng(0).uniform(low, high, (_PROBES, len(low)))
    shares = (heights_at(probes, domain.all_walls) > 0).mean(axis=0)
    is_hull = model.report.certified in ("data", "interpolant") and model.report.rows
    least = min(_LARGE_CORNER, _EXPECTED_ROWS / (model.report.rows or 1)) if is_hull else 0.0
    are_real: Flags = shares >= least
    return are_real


@lru_cache
def _lost_in_its_offset(model: Description, has_status: bool) -> str | None:
    """A warning if an input or the target varies too little beside its size."""
    unit = unit_model_of(model, "This")
    box = box_of(model)
    names = [*model.input_names, model.target_name]
    sizes = [*np.abs(box).max(axis=1), abs(unit.base)]
    spans = [*np.ptp(box, axis=1), unit.span]
    precision = _WHOLE_TOLERANCE if has_status else _RESOLUTION
    for name, size, span in zip(names, sizes, spans, strict=True):
        if span and precision * size > _WRONG_SHARE * span:
            return (
                f"{name!r} varies by only {span:.3g} around {size:.10g}, which a solver's "
                "tolerances cannot resolve. Subtract a constant from it, and fit again."
            )
    return None
