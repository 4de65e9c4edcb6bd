"""`ConvexRegressor`: `fit` as a scikit-learn estimator."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.metrics import r2_score
from sklearn.utils.validation import check_is_fitted, validate_data

from ._checks import Floats, is_dask, narwhals_frame
from ._fitting import fit
from ._planes import by_name, column_names, series_name
from ._rows import in_memory, paired


class ConvexRegressor(RegressorMixin, BaseEstimator):  # type: ignore[misc]
    """Convex or concave piecewise-linear regression. The parameters are those of `fit`.

    Attributes
    ----------
    model_ : PiecewiseLinear, ConvexDifference or SoftMaximum
    n_features_in_ : int
    feature_names_in_ : array of str
        Only after fitting a frame. `predict` then matches a frame's columns by name.
    """

    # An estimator that was pickled before an option existed finds its default here.
    between: bool | str = False
    relative = False
    smooth: str | None = None
    quantile: float | None = None
    expectile: float | None = None

    def __init__(
        self,
        *,
        max_error: float | None = None,
        rms_error: float | None = None,
        pieces: int | None = None,
        loss: str = "squared",
        shape: str = "convex",
        side: str = "both",
        space: str = "linear",
        slope_bounds: Sequence[Any] | None = None,
        through: Any = None,
        between: bool | str = False,
        relative: bool = False,
        smooth: str | None = None,
        quantile: float | None = None,
        expectile: float | None = None,
        effort: float = 1.0,
        seed: int = 0,
    ) -> None:
        self.max_error = max_error
        self.rms_error = rms_error
        self.pieces = pieces
        self.loss = loss
        self.shape = shape
        self.side = side
        self.space = space
        self.slope_bounds = slope_bounds
        self.through = through
        self.between = between
        self.relative = relative
        self.smooth = smooth
        self.quantile = quantile
        self.expectile = expectile
        self.effort = effort
        self.seed = seed

    def fit(
        self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None
    ) -> "ConvexRegressor":
        """Fit the model, and return this estimator."""
        if any(map(_is_foreign, (X, y, sample_weight))):
            return self._fit_unconverted(X, y, sample_weight)
        target_name = series_name(y)
        X, y = validate_data(self, X, y, dtype=np.float64, y_numeric=True)
        names = getattr(self, "feature_names_in_", None)
        self.model_ = fit(
            X,
            y,
            weights=sample_weight,
            input_names=names,
            target_name=target_name,
            **self.get_params(),
        )
        return self

    def _fit_unconverted(self, X: Any, y: Any, weights: Any) -> "ConvexRegressor":
        """Leave the data to `fit`: scikit-learn would compute lazy X and y apart."""
        self.model_ = fit(X, y, weights=weights, **self.get_params())
        self.n_features_in_ = len(self.model_.input_names)
        self.__dict__.pop("feature_names_in_", None)
        if column_names(X) is not None:
            self.feature_names_in_ = np.array(self.model_.input_names, dtype=object)
        return self

    def predict(self, X: Any) -> Floats:
        """The model's value at each row."""
        check_is_fitted(self)
        if _is_foreign(X):
            return np.asarray(self.model_.predict(X))
        names = list(getattr(self, "feature_names_in_", ()))
        if names and set(names) <= set(column_names(X) or ()):
            X = X[names]
        X = validate_data(self, X, dtype=np.float64, reset=False)
        return np.asarray(self.model_.predict(X))

    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """The coefficient of determination, R², of the predictions."""
        if not any(map(_is_foreign, (X, y, sample_weight))):
            return float(super().score(X, y, sample_weight))
        check_is_fitted(self)
        inputs = by_name(X, self.model_.input_names)
        X, y, *rest = in_memory(paired(inputs, y, sample_weight))
        weights = rest[0] if rest else None
        return float(r2_score(y, self.model_.predict(X), sample_weight=weights))


def _is_foreign(value: Any) -> bool:
    """Whether this is Dask's, or a frame of another library than pandas."""
    if is_dask(value):
        return True
    frame = narwhals_frame(value)
    return frame is not None and not frame.implementation.is_pandas()
