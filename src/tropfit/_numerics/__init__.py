"""The numerical tools that several algorithms share. Each file stands alone.

`jit` compiles kernels, `fingerprint` keeps their cache fresh, and `threads` runs them side by side.
`planes` evaluates a maximum of planes, and `soft_maximum` a smooth one. `simplex` solves tiny
linear programs, and `highs` the rest. `sat` solves Boolean formulas.
"""

from .highs import HighsResult, Packing, Polyhedron, minimise
from .jit import (
    RngState,
    can_keep_kernels,
    fused_step,
    int64,
    kernel,
    kernel_step,
    least,
    lowest_bit,
    most,
    new_rng_state,
    random_below,
    strict_kernel,
    strict_step,
)
from .planes import evaluate, heights
from .sat import Formula
from .simplex import NONE, lowest, new_warm_start
from .soft_maximum import evaluate_softly
from .threads import parallel_map, spans, thread_count

__all__ = [
    "NONE",
    "Formula",
    "HighsResult",
    "Packing",
    "Polyhedron",
    "RngState",
    "can_keep_kernels",
    "evaluate",
    "evaluate_softly",
    "fused_step",
    "heights",
    "int64",
    "kernel",
    "kernel_step",
    "least",
    "lowest",
    "lowest_bit",
    "minimise",
    "most",
    "new_rng_state",
    "new_warm_start",
    "parallel_map",
    "random_below",
    "spans",
    "strict_kernel",
    "strict_step",
    "thread_count",
]
