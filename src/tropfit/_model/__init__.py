"""The kinds of model, with their files, their text, their plots and their pruning.

Start with `base.py`, the methods of every model, and its kinds in `model.py`, `difference.py`,
`smooth.py` and `curve.py`. `groups.py` holds one for each unit, and `exportable.py` has the exports
of both. They only check their arguments and delegate. The other files work on the plain data of
`_planes`: `evaluation.py` predicts, `storage.py` and `loading.py` save and open files, and
`text.py` and `plots.py` show. `simplify.py` prunes planes, by `pruning.py`'s set cover of
`witnesses.py`, and `envelope.py`'s linear programs. Files that need Numba are imported only when
they are called.

Released pickles name `model.py`, `difference.py`, `smooth.py` and `report.py`, so those stay.
"""

from .base import Model, redescribed
from .curve import Curve, as_planes
from .difference import ConvexDifference, difference_of
from .groups import Groups
from .loading import load, load_groups, load_models
from .many import by_kind, listed, overview
from .model import PiecewiseLinear
from .plots import plot_groups, plot_model, plot_tradeoff
from .smooth import SoftMaximum
from .storage import are_mixed, document, json_text
from .text import distance_between, share_in_words, summary, tradeoff_table

__all__ = [
    "ConvexDifference",
    "Curve",
    "Groups",
    "Model",
    "PiecewiseLinear",
    "SoftMaximum",
    "are_mixed",
    "as_planes",
    "by_kind",
    "difference_of",
    "distance_between",
    "document",
    "json_text",
    "listed",
    "load",
    "load_groups",
    "load_models",
    "overview",
    "plot_groups",
    "plot_model",
    "plot_tradeoff",
    "redescribed",
    "share_in_words",
    "summary",
    "tradeoff_table",
]
