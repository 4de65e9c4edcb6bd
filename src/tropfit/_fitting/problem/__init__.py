"""What every fitter is given and what it gives back: the problem, its units, and an outcome.

In the order that a fit meets them:

1. `request` checks the `options` and the data into `rules` and a `problem`.
2. `problem` holds all the rows, and offers only two things: a sample, and a `scan` of one of the
   `surfaces`. With an `interpolant`, which may need `exact_delaunay`, the scan goes on `between`
   the rows, by `between_kernels`. `near` leaves out its long cells.
3. `units` makes a sample convex, centred and scaled, and turns planes back.
4. `bands` solves the small programs of one plane that must keep close to its rows, and `polishing`
   uses them to give planes their least error and the data's slopes.
5. `outcome` measures a surface on every row, and judges it by the one rule for `rounding`.
6. `reporting` words an outcome as a report, and `extent` finds the domain that the rows fill.

`relative` turns an error in per cent into one that the searches know, and `asymmetry` describes
a quantile or an expectile.
"""

from .asymmetry import Asymmetry
from .bands import Bands, cells, nearest_within
from .between import cell_bounds, corner_bits, points_between
from .interpolant import FOR_A_REPORT
from .options import GOALS, UNSTATED_SHAPE, FitOptions
from .outcome import Outcome, OutOfReach, measured
from .polishing import Polished, balanced, sensible_planes
from .problem import Problem, with_rows
from .request import Request, with_numbers
from .rounding import TIE_SHARE
from .rules import ROOM, checked_slope_bounds, checked_through
from .scan import Scan, ScanQuery, joined_scan
from .surfaces import Difference, Soft, Surface
from .units import Frame, Sample, dimension_of, frame_of, prepare, product

__all__ = [
    "FOR_A_REPORT",
    "GOALS",
    "ROOM",
    "TIE_SHARE",
    "UNSTATED_SHAPE",
    "Asymmetry",
    "Bands",
    "Difference",
    "FitOptions",
    "Frame",
    "OutOfReach",
    "Outcome",
    "Polished",
    "Problem",
    "Request",
    "Sample",
    "Scan",
    "ScanQuery",
    "Soft",
    "Surface",
    "balanced",
    "cell_bounds",
    "cells",
    "checked_slope_bounds",
    "checked_through",
    "corner_bits",
    "dimension_of",
    "frame_of",
    "joined_scan",
    "measured",
    "nearest_within",
    "points_between",
    "prepare",
    "product",
    "sensible_planes",
    "with_numbers",
    "with_rows",
]
