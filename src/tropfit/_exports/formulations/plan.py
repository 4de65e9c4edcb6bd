"""The formulations of all the points of an export, and the same as padded arrays."""

from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..._checks import Flags, Floats, Ints
from .rows import Formulation, Helper, LinearRow, Symbol

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class Block(NamedTuple):
    """The rows of one name and relation, for each point. A point with fewer rows is padded.

    Attributes
    ----------
    exists, constants : (points, rows)
    operands : for each of the user's symbols that is used, its coefficients, (points, rows)
    columns, weights : each helper's place among a point's helpers and its coefficient,
        (points, rows, terms)
    """

    name: str
    relation: str
    exists: Flags
    constants: Floats
    operands: dict[Symbol, Floats]
    columns: Ints
    weights: Floats

    def picked(self, places: Ints) -> Ints:
        """For each term, the entry of a table that has one for each point and helper."""
        return places[np.arange(len(places))[:, None, None], self.columns]

    def operand_matrix(self, symbol: Symbol) -> "csr_array":
        """The coefficients of a symbol: a row for each row that exists, and a column a point."""
        points = np.nonzero(self.exists)[0]
        return _matrix(self.operands[symbol][self.exists, None], points[:, None], len(self.exists))

    def helper_matrix(self, places: Ints) -> "csr_array":
        """The same for all helpers, each in the column that `Plan.places` gives it."""
        columns = self.picked(places)[self.exists]
        return _matrix(self.weights[self.exists], columns, int(places.max(initial=-1)) + 1)


def _matrix(weights: Floats, columns: Ints, width: int) -> "csr_array":
    from scipy.sparse import csr_array

    rows, terms = np.nonzero(weights)
    return csr_array((weights[rows, terms], (rows, columns[rows, terms])), (len(weights), width))


class Plan:
    """Some formulations, and which of them each point has.

    ``multiplied`` says, for each input and point, whether the rows take it times the status.
    """

    def __init__(
        self, formulations: list[Formulation], chosen: Ints, multiplied: list[Flags]
    ) -> None:
        self.formulations = formulations
        self.chosen = chosen
        self.multiplied = multiplied

    @cached_property
    def helpers(self) -> dict[str, Helper]:
        """Each kind of helper, with the most that any point has."""
        helpers: dict[str, Helper] = {}
        for formulation in self.formulations:
            for kind, helper in formulation.helpers.items():
                if kind not in helpers or helper.size > helpers[kind].size:
                    helpers[kind] = helper
        return helpers

    def has_helper(self, kind: str) -> Flags:
        """Which helpers of a kind each point has, (points, helpers)."""
        sizes = np.array([own.helpers.get(kind, Helper(0)).size for own in self.formulations])
        return np.arange(self.helpers[kind].size) < sizes[self.chosen, None]

    def places(self) -> Ints:
        """Each point's helpers, numbered kind by kind and then point by point, or -1."""
        places = [np.zeros((len(self.chosen), 0), np.int64)]
        first = 0
        for exists in map(self.has_helper, self.helpers):
            places.append(np.where(exists, first + exists.cumsum().reshape(exists.shape) - 1, -1))
            first += int(exists.sum())
        return np.hstack(places)

    def blocks(self) -> Iterator[Block]:
        """Each block that any point has."""
        for key in dict.fromkeys(key for own in self.formulations for key in own.blocks):
            yield self._block(*key, [own.blocks.get(key, []) for own in self.formulations])

    def _block(self, name: str, relation: str, tables: list[list[LinearRow]]) -> Block:
        sizes = [helper.size for helper in self.helpers.values()]
        firsts = dict(zip(self.helpers, np.cumsum([0, *sizes]).tolist(), strict=False))
        shape = (len(tables), max(map(len, tables)))
        constants = np.zeros(shape)
        operands: dict[Symbol, Floats] = {}
        entries = []
        for g, rows in enumerate(tables):
            for r, row in enumerate(rows):
                constants[g, r] = row.constant
                term = 0
                for symbol, value in row.terms.items():
                    if symbol[0] in firsts:
                        entries.append((g, r, term, firsts[symbol[0]] + symbol[1], value))
                        term += 1
                        continue
                    if symbol not in operands:
                        operands[symbol] = np.zeros(shape)
                    operands[symbol][g, r] = value
        table = np.reshape(entries, (-1, 5))
        *where, places = table[:, :4].astype(np.int64).T
        weights = np.zeros((*shape, where[2].max(initial=-1) + 1))
        columns = np.zeros(weights.shape, np.int64)
        weights[*where] = table[:, 4]
        columns[*where] = places
        exists = np.arange(shape[1]) < np.array([len(rows) for rows in tables])[:, None]
        at = self.chosen
        by_point = {symbol: values[at] for symbol, values in operands.items()}
        return Block(name, relation, exists[at], constants[at], by_point, columns[at], weights[at])
