"""Fits of any shape, as one maximum of planes less another: the *added* and *subtracted* parts.

Read in this order:

1. `fitter` carries each stage of a walk from a sample to every row.
2. `walk` adds one plane at each stage, by splitting a plane of either part, and moves idle ones.
   It goes on from the best few models, which `beam` keeps.
3. `descent` and `descent_kernels` lower a p-norm by damped Gauss-Newton. A rising p approaches the
   maximum error.
4. `programs` finishes with linear programs, which also make points and sides hold exactly.

`last_resort` serves any small table, and `bounded_curve` is least squares with one input and bounds
on its slope. A maximum error of one input has an exact method, in `curves`.
"""

from .fitter import DifferenceFit, HuberDifferenceFit, MinimaxDifferenceFit

__all__ = ["DifferenceFit", "HuberDifferenceFit", "MinimaxDifferenceFit"]
