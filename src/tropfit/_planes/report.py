"""What was measured and proven about a model."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Report:
    """A model's errors, in log units if its space is "log". What was not computed is ``None``.

    Attributes
    ----------
    max_error : float
        The largest error, measured where ``certified`` says.
    rms_error : float
        The root-mean-square error on the rows, weighted if the fit was.
    floor : float
        The least maximum error that any function of this shape, under the same rules, can have.
    lower_bound : int
        No function of this shape meets ``tolerance`` with fewer pieces.
    slopes : {"any", "given"}
        Whether that holds for any slopes, or only for a choice among the slopes that were given.
    certified : {"data", "interpolant", "domain"}
        Where ``max_error`` is proven: on the given rows, between them too, or in the whole domain.
    tolerance : float
        The maximum error that was asked for.
    side : {"both", "below", "above"}
    rows : int
        How many rows or sample points were measured.
    relative : bool
        Whether ``max_error``, ``floor``, ``tolerance`` and ``between`` are shares of the target.
    between : float
        The largest distance from the table's interpolant.
    worst_point : tuple of float
        Where that is, unless it is on a row.
    miss_share : float
        Without ``between``: a low estimate of the share of new points beyond ``max_error``.
    searched : bool
        Whether ``max_error`` is the largest that a search of a function found, which is no proof.
    quantile, expectile : float
        The level that was fitted.
    formula : str
        What was approximated, if that was given as text.
    unproven_share : float
        The share of the domain where an error that holds between the rows is not proven.
    beyond_hull : float
        The share of the domain outside the rows' convex hull, if that had too many facets to keep.
    hole_share : float
        The share of that hull which is far from every row, if it is large.
    """

    max_error: float | None = None
    rms_error: float | None = None
    floor: float | None = None
    lower_bound: int | None = None
    certified: str | None = None
    tolerance: float | None = None
    slopes: str | None = None
    side: str | None = None
    rows: int | None = None
    relative: bool = False
    between: float | None = None
    worst_point: tuple[float, ...] | None = None
    miss_share: float | None = None
    searched: bool = False
    quantile: float | None = None
    expectile: float | None = None
    formula: str | None = None
    unproven_share: float | None = None
    beyond_hull: float | None = None
    hole_share: float | None = None
