"""The cache of compiled kernels, and running without a compiler."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import tropfit

CALLEE = """
from ._numerics import kernel_step

@kernel_step
def rate():
    return {rate}
"""
CALLER = """
from ._numerics import kernel
from .callee import rate

@kernel
def cost(x):
    return rate() * x
"""
CALL = "from tropfit.caller import cost; print(cost(10.0), sum(cost.stats.cache_hits.values()))"


def printed(code, **variables):
    command = [sys.executable, "-B", "-c", code]
    done = subprocess.run(command, env=os.environ | variables, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return [float(word) for word in done.stdout.split()]


def test_an_upgrade_that_changes_only_a_callee_is_compiled_again(tmp_path):
    package = tmp_path / "tropfit"
    skipped = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(tropfit.__file__).parent, package, ignore=skipped)
    (package / "caller.py").write_text(CALLER)
    (package / "callee.py").write_text(CALLEE.format(rate=2.0))
    assert printed(CALL, PYTHONPATH=str(tmp_path)) == [20, 0]
    assert printed(CALL, PYTHONPATH=str(tmp_path)) == [20, 1]
    (package / "callee.py").write_text(CALLEE.format(rate=3.0))
    assert printed(CALL, PYTHONPATH=str(tmp_path)) == [30, 0]


def test_kernels_run_as_plain_python():
    code = """
import numpy as np, tropfit
X = np.array([[a, b] for a in (-1, 0, 1) for b in (-1, 0, 1)], float)
y = np.abs(X).max(axis=1)
print(tropfit.fit(X, y, max_error=0, effort=1e-3).pieces)
print(tropfit.fit(X[:, 0], np.abs(X[:, 0]), pieces=2, effort=1e-3).report.rms_error)
print(tropfit.maxplus([[1, 2]], [[3], [1]])[0, 0])
print(len(tropfit.solve([[0, -9], [-9, 0]], [1, 2], tol=0, effort=1e-3).support))
"""
    assert printed(code, NUMBA_DISABLE_JIT="1") == pytest.approx([4, 0, 4, 2], abs=1e-6)
