import numpy as np

from tropfit._fitting.problem import Surface
from tropfit._fitting.problem.scan import ScanQuery, scan_block
from tropfit._rows import split_rows


def test_a_scan_that_fetches_nothing_holds_nothing_of_its_block():
    """Else a scan of a memory map would keep every block in memory until its end."""
    X = np.random.default_rng(0).normal(size=(100, 2))
    blocks, summary = split_rows(X, X.sum(axis=1), None)
    query = ScanQuery(Surface(np.ones((1, 3))), 1.0, np.inf, np.inf, summary)
    (scan,) = blocks.map(scan_block, query)
    assert len(scan.worst) == 0
    assert scan.worst.X.base is scan.worst.y.base is scan.worst.numbers.base is None
