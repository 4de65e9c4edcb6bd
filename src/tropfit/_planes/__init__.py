"""What a model is made of, as plain data. Nothing here needs Numba.

Start with `planes.py`, the attributes of each kind of model, and `report.py`, what was measured and
proven. `corners.py` and `polyline.py` list the breakpoints of a model of one input, and
`regions.py` the linear regions of any other, once `unit_model.py` has scaled it. `ridges.py` finds
those that are sums of curves. `domain.py` says where a model may be used, as a `polytope.py`: one
that `hull.py` finds around rows, or that a user states in `constraints.py`, less any `gaps.py`.
`clock.py` turns dates into numbers. `groups.py` holds models by group. `names.py` keeps column
names safe wherever they are written, and `spelling.py` writes a plane as a sum of terms.
"""

from .clock import Clock, ClockedNumbers, Times, times_in
from .constraints import narrowed, restricted, stated
from .corners import corners, parts_of_lines, refuse_smooth
from .domain import Domain
from .gaps import Gaps
from .groups import Models, alone, group_name, text_of
from .hull import MOST_HULL_INPUTS, RowHull, shadow_of
from .labels import labelled_rows, places_by_label
from .names import (
    by_name,
    checked_names,
    column_names,
    default_names,
    greek_name,
    identifiers,
    point_in_words,
    printable,
    series_name,
    spelt_names,
    spreadsheet_text,
)
from .planes import (
    Description,
    Parts,
    Planes,
    SoftPlanes,
    box_of,
    digits_for,
    parts_of,
    sign_of,
    table_of,
)
from .polyline import (
    Polyline,
    bends_of,
    between_ends,
    breakpoints,
    heights_along,
    lines_between,
    points_of,
    segment_starts,
    segments_at,
    target_of,
    without_straight_corners,
)
from .polytope import (
    Polytope,
    heights_at,
    in_unit_box,
    normalised,
    points_within,
    simplices_of,
    unit_walls,
    volumes_of,
)
from .regions import cells_within
from .report import Report
from .ridges import CurveAlong, summed
from .spelling import in_columns, sum_of_terms
from .unit_model import UnitModel, UnitPolyline, cut_at, unit_model, unit_model_of

__all__ = [
    "MOST_HULL_INPUTS",
    "Clock",
    "ClockedNumbers",
    "CurveAlong",
    "Description",
    "Domain",
    "Gaps",
    "Models",
    "Parts",
    "Planes",
    "Polyline",
    "Polytope",
    "Report",
    "RowHull",
    "SoftPlanes",
    "Times",
    "UnitModel",
    "UnitPolyline",
    "alone",
    "bends_of",
    "between_ends",
    "box_of",
    "breakpoints",
    "by_name",
    "cells_within",
    "checked_names",
    "column_names",
    "corners",
    "cut_at",
    "default_names",
    "digits_for",
    "greek_name",
    "group_name",
    "heights_along",
    "heights_at",
    "identifiers",
    "in_columns",
    "in_unit_box",
    "labelled_rows",
    "lines_between",
    "narrowed",
    "normalised",
    "parts_of",
    "parts_of_lines",
    "places_by_label",
    "point_in_words",
    "points_of",
    "points_within",
    "printable",
    "refuse_smooth",
    "restricted",
    "segment_starts",
    "segments_at",
    "series_name",
    "shadow_of",
    "sign_of",
    "simplices_of",
    "spelt_names",
    "spreadsheet_text",
    "stated",
    "sum_of_terms",
    "summed",
    "table_of",
    "target_of",
    "text_of",
    "times_in",
    "unit_model",
    "unit_model_of",
    "unit_walls",
    "volumes_of",
    "without_straight_corners",
]
