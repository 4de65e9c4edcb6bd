"""Compiling kernels in a second process, while this one compiles those that it needs first.

Numba compiles one function at a time in a process. The helper leaves its kernels in the cache,
where this process finds them. If the helper fails, this process compiles them as it would alone.
"""

import gc
import importlib
import pickle
import subprocess
import sys
from collections.abc import Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, NamedTuple

from numba.core import event

from .._frames import with_room_for_frames
from .jit import can_keep_kernels
from .link import Link
from .threads import thread_count

# The Numba types of each kernel's arguments, in the order that the kernels will be needed.
Signatures = Mapping[Any, tuple[Any, ...]]

# The helper must import the same code as this process, so it is given the same path.
_HELPER = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"
_DONE = b"."


class _Request(NamedTuple):
    kernel: Any
    signature: tuple[Any, ...]
    asked: Future[None]  # Done when the helper has compiled the kernel, or has ended.


@contextmanager
def compiling_ahead(signatures: Signatures) -> Iterator[None]:
    """If anything in this block has to be compiled, a helper starts on these kernels."""
    with ExitStack() as stack:
        stack.enter_context(event.install_listener("numba:compile", _Starter(signatures, stack)))
        yield


class _Starter(event.Listener):  # type: ignore[misc]
    """Starts the helper at the first kernel that is not in the cache."""

    def __init__(self, signatures: Signatures, stack: ExitStack) -> None:
        self._signatures = signatures
        self._stack = stack

    def on_start(self, event: Any) -> None:
        signatures = self._signatures
        self._signatures = {}
        if signatures and thread_count() > 1 and can_keep_kernels():
            with suppress(OSError):  # No process can be started here.
                _delegate(signatures, self._stack)

    def on_end(self, event: Any) -> None:
        pass


def _delegate(signatures: Signatures, stack: ExitStack) -> None:
    """Queue the kernels for a new helper, which ends when the stack does."""
    helper = subprocess.Popen(
        [sys.executable, "-c", _HELPER, *sys.path],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        bufsize=0,
    )
    stack.enter_context(helper)
    queue = stack.enter_context(ThreadPoolExecutor(1, "tropfit-ahead"))
    stack.callback(helper.kill)
    jobs = [
        _Request(kernel, signature, queue.submit(_ask, helper, kernel, signature))
        for kernel, signature in signatures.items()
    ]
    for job in jobs:
        stack.enter_context(_waiting_for(job, jobs))


def _ask(helper: Any, kernel: Any, signature: tuple[Any, ...]) -> None:
    """Return when the helper has compiled this kernel, or has ended."""
    with suppress(OSError):
        helper.stdin.write(pickle.dumps((kernel.__module__, kernel.__name__, signature)))
        helper.stdout.read(len(_DONE))


@contextmanager
def _waiting_for(job: _Request, jobs: list[_Request]) -> Iterator[None]:
    """When this kernel is needed, take its job back, or wait for it if the helper has begun."""
    compile_or_load = job.kernel.compile

    def after_job(signature: Any) -> Any:
        if not job.asked.cancel():
            _help_until_done(job, jobs)
        return compile_or_load(signature)

    job.kernel.compile = after_job
    try:
        yield
    finally:
        job.kernel.compile = compile_or_load


def _help_until_done(awaited: _Request, jobs: list[_Request]) -> None:
    """Rather than idle, compile the kernels that the helper would come to last."""
    for job in reversed(jobs):
        if not awaited.asked.done() and job.asked.cancel():
            job.kernel.compile(job.signature)
    awaited.asked.result()


@with_room_for_frames
def serve() -> None:
    """The helper: compile each kernel that is asked for, and never run one."""
    gc.disable()  # Nearly all that Numba makes is kept, so collecting only takes time.
    Link.only_compiling = True
    with suppress(EOFError):  # Nothing more will be asked.
        while True:
            module, name, signature = pickle.load(sys.stdin.buffer)
            getattr(importlib.import_module(module), name).compile(signature)
            sys.stdout.buffer.write(_DONE)
            sys.stdout.buffer.flush()
