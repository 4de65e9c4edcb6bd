"""What a model is made of, as plain data. Nothing here needs Numba.

Start with `planes.py`, the attributes of each kind of model, and `report.py`, what was measured and
proven. `corners.py` lists the breakpoints of a model of one input, and `regions.py` the linear
regions of any other, once `unit_model.py` has scaled it. `ridges.py` finds those that are sums of
curves. `groups.py` holds models by
group. `names.py` keeps column names safe wherever they are written, and `spelling.py` writes a
plane as a sum of terms.
"""

from .corners import breakpoints, corners, refuse_smooth
from .groups import Models, alone, group_name, text_of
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
    spreadsheet_text,
)
from .planes import Description, Parts, Planes, SoftPlanes, box_of, parts_of, sign_of, table_of
from .regions import Polytope, cells_within, heights_at, normalised, unit_walls
from .report import Report
from .ridges import CurveAlong, summed
from .spelling import digits_for, sum_of_terms
from .unit_model import UnitModel, cut_at, unit_model, unit_model_of

__all__ = [
    "CurveAlong",
    "Description",
    "Models",
    "Parts",
    "Planes",
    "Polytope",
    "Report",
    "SoftPlanes",
    "UnitModel",
    "alone",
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
    "heights_at",
    "identifiers",
    "labelled_rows",
    "normalised",
    "parts_of",
    "places_by_label",
    "point_in_words",
    "printable",
    "refuse_smooth",
    "series_name",
    "sign_of",
    "spreadsheet_text",
    "sum_of_terms",
    "summed",
    "table_of",
    "text_of",
    "unit_model",
    "unit_model_of",
    "unit_walls",
]
