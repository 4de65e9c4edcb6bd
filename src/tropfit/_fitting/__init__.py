"""From data to a model. The files here only pick an algorithm, and each folder holds one.

`fit` and `tradeoff` check a request with `problem`, choose a shape with `shapes`, and hand it to
`max_error` or to `squares`; `any_shape` also tries `difference`, which `bends` may suggest.
`failures` words what is out of reach. `paper` is the published
regression, which stands apart.
"""

from .any_shape import is_hopeless
from .fit import fit
from .tradeoff import Tradeoff, tradeoff

__all__ = ["Tradeoff", "fit", "is_hopeless", "tradeoff"]
