"""What a solver needs of a problem, and the stored matrix that provides it."""

import math
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from .._algebra import Columns, errors_left, kept_starts, norm
from .._checks import Flags, Floats, Indices, Ints
from .._run import Run
from .greedy import Greedy, Selection, affordable_ties


class Need(NamedTuple):
    """What an excerpt is for."""

    largest: float  # No support that is sought leaves a row a larger error.
    is_cover: bool  # Whether only the largest error counts.
    whole: bool  # Whether nothing that matters may be left out.


class Slack(Protocol):
    """Slacks S[i, j] >= 0. A support leaves each row the least slack among its columns."""

    @property
    def shape(self) -> tuple[int, ...]:
        """Rows and columns."""

    def error(self, support: Ints, p: float) -> float:
        """The norm of the errors that a support leaves."""

    def greedy(self, p: float, tol: float, limit: int, run: Run) -> Selection:
        """Algorithm 1, or cover greedy at p = inf, stopped at ``limit`` columns."""

    def excerpt(self, support: Ints, need: Need, run: Run) -> "Excerpt":
        """A stored part of the problem that holds this support, for search to work on."""


class Excerpt(NamedTuple):
    """Some columns, on a share of the rows. Bounds carry over only if nothing was left out."""

    slack: "StoredSlack"
    columns: Ints
    share: float
    complete: bool


@dataclass(slots=True)
class StoredSlack:
    """Slacks by column. A row's ``base`` error stands wherever no entry is stored."""

    starts: Ints
    rows: Indices
    values: Floats
    base: Floats

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.base), len(self.starts) - 1

    @property
    def matrix(self) -> Columns:
        """The stored entries, as kernels take them."""
        return Columns(self.starts, self.rows, self.values)

    def errors(self, support: Ints) -> Floats:
        """Each row's error."""
        return errors_left(self.starts, self.rows, self.values, self.base, support)

    def error(self, support: Ints, p: float) -> float:
        return norm(self.errors(support), p)

    def excerpt(self, support: Ints, need: Need, run: Run) -> Excerpt:
        return Excerpt(self, np.arange(self.shape[1]), 1.0, True)

    def after(self, support: Ints) -> "StoredSlack":
        """The problem that is left once these columns are in."""
        return StoredSlack(self.starts, self.rows, self.values, self.errors(support))

    def only(self, kept: Flags) -> "StoredSlack":
        """The problem with just the marked entries."""
        starts = kept_starts(self.starts, kept)
        return StoredSlack(starts, self.rows[kept], self.values[kept], self.base)

    def covering(self, radius: float) -> "StoredSlack":
        """The set cover problem: an error is infinite until it is within the radius, then 0."""
        base = np.where(self.base > radius, np.inf, 0.0)
        cover = self.only((self.values <= radius) & (self.base > radius)[self.rows])
        cover.values[:] = 0.0
        cover.base = base
        return cover

    def greedy(self, p: float, tol: float, limit: int, run: Run) -> Selection:
        m, n = self.shape
        if p == math.inf:
            cover = self.covering(tol)
            return Greedy(cover.matrix, None, cover.base, n, 1).within(1.0, 0.0, limit, run)
        ties = affordable_ties(len(self.rows), m, n)
        return Greedy(self.matrix, None, self.base, n, ties).within(p, tol, limit, run)
