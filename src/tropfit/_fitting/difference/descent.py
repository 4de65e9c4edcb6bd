"""A norm on a sample, and the descent that lowers it by one system for both parts."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._checks import Floats
from ..problem import Difference, Sample
from .descent_kernels import Norm, PartsSurvey, descend

# The measured work of a call, of a row, of a plane on a row, and of a step for each cubed size.
_CALL_WORK = 40_000
_ROW_WORK = 12
_HEIGHT_WORK = 0.3
_SOLVE_WORK = 0.02
_MATRIX_WORK = 3
# So much work passes between two looks at Ctrl-C.
_LONGEST_CALL = 2e8


class DifferenceIterate(NamedTuple):
    """A difference, its objective, and what was found on each row."""

    model: Difference
    objective: float
    state: PartsSurvey

    @property
    def heights(self) -> Floats:
        """The model on each row."""
        heights: Floats = self.state.tops[0] - self.state.tops[1]
        return heights

    @property
    def pieces(self) -> int:
        """The size of the model."""
        return self.model.pieces

    def values_at(self, rows: Sample) -> Floats:
        """The model on any rows."""
        return self.model.at(rows.points)[0]

    def in_use(self) -> Difference:
        """The model without the planes that no row uses."""
        owners = self.state.owners.astype(np.int64)
        used = (np.flatnonzero(np.bincount(of_part)) for of_part in owners)
        return Difference(*(part[at] for part, at in zip(self.model.parts, used, strict=True)))


@dataclass
class DifferenceDescent:
    """A norm, with a count of the work that has been spent on it."""

    norm: Norm
    work: float = 0.0

    def start(
        self, model: Difference, steps: int, tolerance: float = 0.0, rival: float = math.inf
    ) -> DifferenceIterate:
        """The iterate after at most this many steps. With 0 steps the model is only surveyed."""
        n, m = self.norm.Z.shape
        planes = np.vstack(model.parts)
        added = len(model.planes)
        room = np.zeros((8, m))
        state = PartsSurvey(room[:2], room[2:4], room[4:6], room[6], room[7])
        step_work = m * (_ROW_WORK + n * n / 2 + _HEIGHT_WORK * len(planes) * (n + 2))
        step_work += _SOLVE_WORK * planes.size**3 + _MATRIX_WORK * planes.size**2
        while True:
            allowed = min(steps, 4 + int(_LONGEST_CALL / step_work))
            objective, surveys = descend(self.norm, planes, added, state, allowed, tolerance, rival)
            self.work += _CALL_WORK + surveys * step_work
            steps -= allowed
            if surveys <= allowed or steps <= 0:
                return DifferenceIterate(
                    Difference(planes[:added], planes[added:]), objective, state
                )
