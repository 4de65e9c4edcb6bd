"""How kernels are compiled and cached, and the few primitives that they share."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from .fingerprint import source_fingerprint

F = TypeVar("F", bound=Callable[..., Any])
RngState = NDArray[np.uint64]

# Sums may be reordered and fused, so they vectorise. Unlike fastmath=True, this keeps infinities.
_REORDER_SUMS = {"reassoc", "nsz", "contract"}
# Knuth's 64-bit linear congruential generator.
_MULTIPLIER = np.uint64(6364136223846793005)
_INCREMENT = np.uint64(1442695040888963407)
# Numba compiles a step again for each constant that it is passed. This hides the constant.
int64 = cast(Callable[[int], int], np.int64)


def kernel(function: F) -> F:
    """Compile a function whose sums may be reordered."""
    return _compiled(function, fastmath=_REORDER_SUMS)


def strict_kernel(function: F) -> F:
    """Compile a function in which every operation rounds as written."""
    return _compiled(function, fastmath=False)


def kernel_step(function: F) -> F:
    """Compile a step of a `kernel` that only other kernels call.

    It has no entry from Python and no cache file of its own, which spares compile time. It counts
    no references to its arrays, which makes the call cheap, so it cannot allocate or return one.
    """
    return _compiled_step(function, fastmath=_REORDER_SUMS)


def strict_step(function: F) -> F:
    """As `kernel_step`, for a step of a `strict_kernel`."""
    return _compiled_step(function, fastmath=False)


def fused_step(function: F) -> F:
    """As `kernel_step`, but sums keep their order, so a chain of products is wholly fused."""
    return _compiled_step(function, fastmath={"contract"})


def can_keep_kernels() -> bool:
    """Whether compiled code outlives this process."""
    probe: Any = kernel(can_keep_kernels)
    return not numba.config.DISABLE_JIT and probe.stats.cache_path is not None


def _jit(**options: Any) -> Any:
    return numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)


def _compiled_step(function: F, fastmath: set[str] | bool) -> F:
    if numba.config.DISABLE_JIT:
        return function
    return cast(F, _jit(fastmath=fastmath, no_cpython_wrapper=True, _nrt=False)(function))


def _compiled(function: F, fastmath: set[str] | bool) -> F:
    if numba.config.DISABLE_JIT:
        return _interpreted(function)
    options = {"fastmath": fastmath, "_nrt": True}
    name = function.__qualname__
    try:
        # Numba looks only at a kernel's own file, so it would miss a change in a callee. It names
        # cache files after the function, so a name that holds all the sources rules that out.
        function.__qualname__ = f"{name}_{source_fingerprint(function.__code__.co_filename)}"
        return cast(F, _jit(cache=True, **options)(function))
    except (OSError, RuntimeError):  # No sources or no writable folder: compile in each process.
        return cast(F, _jit(**options)(function))
    finally:
        function.__qualname__ = name


def _interpreted(function: F) -> F:
    """The function as plain Python, overflowing as silently as machine code does."""

    @functools.wraps(function)
    def silently(*arguments: Any) -> Any:
        with np.errstate(all="ignore"):
            return function(*arguments)

    return cast(F, silently)


def _extremum(instruction: str, plain: Any) -> Callable[[float, float], float]:
    """A min or max that vectorises as a reduction, as Python's do not. It must never see a NaN."""
    if numba.config.DISABLE_JIT:
        return cast(Callable[[float, float], float], plain)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        shape = ir.FunctionType(ir.DoubleType(), [ir.DoubleType()] * 2)
        function = builder.module.declare_intrinsic(f"llvm.{instruction}", [ir.DoubleType()], shape)
        return builder.call(function, arguments, fastmath=("nnan", "nsz"))

    def typed(context: Any, a: Any, b: Any) -> Any:
        return types.float64(types.float64, types.float64), generate

    typed.__name__ = instruction
    typed.__qualname__ = instruction
    return cast(Callable[[float, float], float], intrinsic(typed))


least = _extremum("minnum", min)
most = _extremum("maxnum", max)


def _lowest_bit() -> Callable[[int], int]:
    """The place of the lowest bit that is set in a word other than 0, in one instruction."""
    if numba.config.DISABLE_JIT:
        return lambda word: (int(word) & -int(word)).bit_length() - 1

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.Constant(ir.IntType(1), True))

    def lowest_bit(context: Any, word: Any) -> Any:
        return types.int64(types.int64), generate

    return cast(Callable[[int], int], intrinsic(lowest_bit))


lowest_bit = _lowest_bit()


def new_rng_state(random: np.random.Generator) -> RngState:
    """The state that `random_below` advances. Numba's generator is tied to a thread, not a task."""
    return random.integers(1, 2**63, size=1, dtype=np.uint64)


@strict_step
def random_below(rng_state: RngState, limit: int) -> int:
    """A pseudo-random integer from 0 up to ``limit``, which is at most 2 ** 31."""
    rng_state[0] = rng_state[0] * _MULTIPLIER + _INCREMENT
    top_bits = np.int64(rng_state[0] >> np.uint64(33))
    return int(top_bits * limit >> 31)
