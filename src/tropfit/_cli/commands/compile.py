"""``tropfit compile``."""

import time
import warnings
from typing import Annotated

from typer import Argument


def command(*, modes: Annotated[list[str] | None, Argument(metavar="[MODE]...")] = None) -> None:
    """Compile the kernels now, as in a Dockerfile, so that no later run waits for them.

    The modes are max-error, least-squares, any-shape, curves, smooth, functions, simplify,
    regression and equations. The default is all of them.
    """
    from ..._numerics import can_keep_kernels
    from ..rehearsals import REHEARSALS

    for mode in modes or ():
        if mode not in REHEARSALS:
            raise ValueError(f"There is no mode {mode!r}. Choose from: {', '.join(REHEARSALS)}.")
    if not can_keep_kernels():
        raise ValueError(
            "Compiled code cannot be kept: no cache folder can be written, or NUMBA_DISABLE_JIT "
            "is set. Set NUMBA_CACHE_DIR to a folder that can be written."
        )
    for mode in modes or REHEARSALS:
        start = time.perf_counter()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # They are about the rehearsal's data.
            REHEARSALS[mode]()
        print(f"{mode}: {time.perf_counter() - start:.1f} s", flush=True)
