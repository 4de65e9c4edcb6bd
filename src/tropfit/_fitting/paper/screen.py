"""Keeping the greedy's stale gains tight, so that few planes need an exact one.

A stale gain is an upper bound. Both steps here lower it in single precision, by no more than is
sure. They serve the common case, p = 2 on up to three inputs.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..._checks import Floats, Ints
from ..._numerics import spans
from ..._rows import Blocks
from ..._run import Run
from . import screen_kernels
from .tile_kernels import INPUT_GROUP, Tiles
from .tiles import PaddedPlanes, TileBlock, gathered, map_groups

# Rough gains are in units of the largest error, so they need one that has an inverse.
_LEAST_PEAK = 1e-100


class ScreenBand(NamedTuple):
    """Rows in tiles, on which a plane can lower each error as far as a floor."""

    tiles: Tiles
    errors: Floats
    floors: Floats

    @staticmethod
    def left(block: TileBlock) -> "ScreenBand":
        """What is still to be gained: every error, down to 0."""
        return ScreenBand(block.tiles, block.errors, np.zeros(block.errors.shape))

    @staticmethod
    def taken(block: TileBlock) -> "ScreenBand":
        """What the last plane gained: the rows that it improved, down to their new errors."""
        improved = np.flatnonzero(block.errors < block.errors_before)
        tiles, (errors, floors) = gathered(block.tiles, improved, block.errors_before, block.errors)
        return ScreenBand(tiles, errors, floors)

    def rough_gains(self, planes: PaddedPlanes, peak: float) -> Floats:
        """What each plane would gain here, and in a second row how far that may be off."""
        shape = 2, len(planes.lifts)

        def group_gains(group: slice) -> Floats:
            out = np.zeros(shape)
            tiles = Tiles(*[array[group] for array in self.tiles])
            errors = self.errors[group]
            screen_kernels.rough_gains(tiles, errors, self.floors[group], *planes, peak, out)
            return out

        return sum(map_groups(group_gains, self.tiles.X, planes), np.zeros(shape))


class Screen(NamedTuple):
    """Lowers the gains of these planes in place, taking at most ``batch`` at a time."""

    planes: PaddedPlanes
    batch: int
    run: Run

    def serves(self, p: float, peak: float) -> bool:
        """Whether rough gains can be had."""
        return p == 2 and self.planes.slopes.shape[1] == INPUT_GROUP and peak > _LEAST_PEAK

    def discount(self, tiles: Blocks[TileBlock], gains: Floats, peak: float) -> None:
        """Take off what the last plane has gained in the others' stead. It improved few rows."""
        taken = tiles.derive(ScreenBand.taken)
        for part, rough, doubts in self._rough_gains(taken, self.planes, peak):
            stale = gains[part]
            lost = np.maximum(rough - doubts, 0.0)
            gains[part] = np.minimum(stale, np.maximum(stale - lost, 0.0))  # A chosen one is -inf.

    def refresh(self, tiles: Blocks[TileBlock], gains: Floats, columns: Ints, peak: float) -> float:
        """Work these gains out again on every row. Returns a gain that one of them surely has."""
        left = tiles.derive(ScreenBand.left)
        assured = 0.0
        for part, rough, doubts in self._rough_gains(left, self.planes.take(columns), peak):
            batch = columns[part]
            gains[batch] = np.minimum(gains[batch], np.maximum(rough + doubts, 0.0))
            assured = max(assured, (rough - doubts).max())
        return assured

    def _rough_gains(
        self, bands: Blocks[ScreenBand], planes: PaddedPlanes, peak: float
    ) -> Iterator[tuple[slice, Floats, Floats]]:
        """Each batch of the planes, with its rough gains and their doubts."""
        count = len(planes.lifts)
        for part in spans(count, self.batch):
            if part.start:
                self.run.tell("comparing planes", part.start / count)
            batch = PaddedPlanes(planes.slopes[part], planes.lifts[part])
            by_block = bands.map(ScreenBand.rough_gains, batch, peak)
            rough, doubts = sum(by_block[1:], by_block[0])
            yield part, rough, doubts
