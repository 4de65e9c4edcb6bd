"""Soft maxima, which start from the planes of the same goal and never do worse than those.

`fitter` finishes each stage of a `walk` on every row. `descent` and `descent_kernels` lower a
p-norm for a fixed number of terms.
"""

from .fitter import SmoothFit

__all__ = ["SmoothFit"]
