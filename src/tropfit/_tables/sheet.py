"""What each row of a sheet is: a title, a comment, the header, units or data."""

import re
from collections import Counter
from collections.abc import Callable, Sequence

from .cells import Failed, Name, filled_width, folded, holds_a_name, is_missing, is_number
from .date_cells import is_date
from .text import TextRow

# Titles take a few lines, so this many rows hold the header and a fair sample of the data.
SAMPLE_ROWS = 200
_FORMULA_ERROR = r"#(N/A|DIV/0|VALUE|NUM|REF|NAME|NULL)\b"
_COMMENT = re.compile(rf"\s*((?!{_FORMULA_ERROR})#|//|%(?= |%))+\s*")
# "Source: test bench", or a footnote's mark.
REMARK = re.compile(r"[^\W\d][\w .]{0,30}:(\s|$)|[*†‡©]+\s*[^\W\d]")


class Sheet:
    """Rows, with the width and the numeric columns that most of them show."""

    def __init__(self, rows: list[TextRow], separator: str, source: str) -> None:
        self.rows = rows
        self.separator = separator
        self.space_separated = separator == " "
        self.source = source
        first_and_last = rows[:SAMPLE_ROWS] + rows[SAMPLE_ROWS:][-SAMPLE_ROWS:]
        # Dates stand in for numbers only where there are none, as in a list of days to predict.
        has_numbers = any(any(map(is_number, row.cells)) for row in first_and_last)
        self._is_value = is_number if has_numbers else is_date
        sample = [row.cells for row in first_and_last if any(map(self._is_value, row.cells))]
        if not sample:
            remark = "" if rows else " It is empty."
            raise ValueError(f"{source} has no rows of numbers.{remark}")
        # Counted from the end, so that a tie goes to the data and not to the titles.
        widths = Counter(map(filled_width, reversed(sample)))
        self.width = widths.most_common(1)[0][0]
        self._numeric_columns = _mostly_numeric_columns(sample, self._is_value)

    def header(self, wanted: Sequence[str]) -> int | None:
        """The index of the row with a wanted name, or else of the words nearest the data."""
        candidates = self._header_candidates()
        named = self._rows_naming(wanted)
        if named:
            return min(named, key=lambda at: (at not in candidates, abs(self._extra_names(at))))
        if _is_default_frame_header(self.rows[0]):
            return 0
        first = self.first_data()
        if not candidates and first < len(self.rows) and self._names_by_number(first, wanted):
            return first
        return self._nearest_the_data(candidates)

    def _header_candidates(self) -> list[int]:
        """The rows above the data that have words where numbers belong, and enough of them."""
        candidates = []
        for at, row in enumerate(self.rows[:SAMPLE_ROWS]):
            if self._is_surely_data(row):
                break
            if self.count_words(row) > self.count_numbers(row) and self._spans_the_table(at):
                candidates.append(at)
        return candidates

    def _rows_naming(self, wanted: Sequence[str]) -> list[int]:
        """The rows that hold a wanted name, and are at most one name short."""
        words = [name for name in wanted if not is_number(name)]
        return [
            at
            for at, row in enumerate(self.rows[:SAMPLE_ROWS])
            if holds_a_name(self.names(row), words) and self._extra_names(at) >= -1
        ]

    def _names_by_number(self, at: int, wanted: Sequence[str]) -> bool:
        """Whether a row holds every wanted name, and they cannot all be places of columns."""
        names = set(map(folded, self.names(self.rows[at])))
        places = {str(k + 1) for k in range(self.width)}
        is_name = any(isinstance(name, Name) or name not in places for name in wanted)
        return is_name and names.issuperset(map(folded, wanted))

    def _nearest_the_data(self, candidates: list[int]) -> int | None:
        """The last candidate, preferring those of the table's width, and then the uncommented."""
        exact = [at for at in candidates if self._extra_names(at) == 0]
        candidates = exact or candidates
        uncommented = [at for at in candidates if not self.is_comment(self.rows[at])]
        if len(uncommented) > 1:
            upper, lower = uncommented[-2:]
            if self.rows[lower].line == self.rows[upper].line + 1:
                return upper  # The lower holds units.
        return max(uncommented or candidates, default=None)

    def _extra_names(self, at: int) -> int:
        """How many more names this row has than the table has columns. Negative if fewer."""
        return filled_width(self.names(self.rows[at])) - self.width

    def _spans_the_table(self, at: int) -> bool:
        extra = self._extra_names(at)
        if self.is_comment(self.rows[at]):
            return extra == 0 and not self._is_remark(self.rows[at])
        # A header may lack the name of a first column of labels, but one name alone is a title.
        may_lack = 1 if self.width > 2 else 0
        return extra >= -may_lack

    def _is_remark(self, row: TextRow) -> bool:
        """Whether a comment reads "Key: value", so that its words only happen to fit the width."""
        keyed = [bool(REMARK.match(name)) for name in self.names(row) if name]
        return any(keyed[:1]) and (len(keyed) == 1 or not all(keyed))

    def _is_surely_data(self, row: TextRow) -> bool:
        if self.count_words(row) or self.is_comment(row):
            return False
        over_half_full = 2 * filled_width(row.cells) > self.width
        return over_half_full and self.count_numbers(row) > 0

    def first_data(self) -> int:
        """The index of the first row that could be data, in a sheet without a header."""
        for at, row in enumerate(self.rows):
            is_title = self.count_words(row) > 0 and filled_width(row.cells) != self.width
            if self.count_numbers(row) and not is_title and not self.is_comment(row):
                return at
        return len(self.rows)

    def is_units(self, row: TextRow) -> bool:
        """Words, or the dashes of quantities without a unit, where numbers belong."""
        cells = [cell.strip() for cell in row.cells]
        if self.count_numbers(row) or any(re.match(_FORMULA_ERROR, cell) for cell in cells):
            return False
        only_dashes = set(cells) <= {"", "-"}
        return only_dashes or self.count_words(row) > 0

    def is_comment(self, row: TextRow) -> bool:
        """A label such as "#3" in a column of text does not make a comment."""
        if not _COMMENT.match(row.cells[0]) or isinstance(row.cells[0], Failed):
            return False
        return 0 in self._numeric_columns or not self.count_numbers(row)

    def names(self, row: TextRow) -> list[str]:
        """A row as a header, without any comment mark."""
        first, *rest = row.cells
        mark = _COMMENT.match(first)
        unmarked = first[mark.end() :] if mark else first
        if unmarked:
            cells = [unmarked, *rest]
        elif self.space_separated and mark:
            cells = rest
        else:  # A mark alone in its cell is a name.
            cells = row.cells
        names = [cell.strip() for cell in cells]
        if self.space_separated and len(names) > self.width:
            # A unit in brackets belongs to the name before it.
            names = re.sub(r"\n(?=[(\[])", " ", "\n".join(names)).split("\n")
        if self.separator and filled_width(names) > self.width:
            names = _joined_within_brackets(names, self.separator.strip() + " ")
        return names

    def _numeric_cells(self, row: TextRow) -> list[str]:
        return [row.cells[k] for k in self._numeric_columns if k < len(row.cells)]

    def count_numbers(self, row: TextRow) -> int:
        """How many of the numeric columns hold a number in this row."""
        return sum(map(self._is_value, self._numeric_cells(row)))

    def count_words(self, row: TextRow) -> int:
        """How many of them hold something else."""
        cells = self._numeric_cells(row)
        return sum(not (is_missing(cell) or self._is_value(cell)) for cell in cells)


def _joined_within_brackets(names: list[str], glue: str) -> list[str]:
    """Names that a separator cut apart inside their brackets, whole again."""
    joined: list[str] = []
    depth = 0
    for name in names:
        if depth > 0:
            joined[-1] += glue + name
        else:
            joined.append(name)
        depth += sum(map(name.count, "([{")) - sum(map(name.count, ")]}"))
    return joined if depth == 0 else names


def _mostly_numeric_columns(sample: list[list[str]], is_value: Callable[[str], bool]) -> list[int]:
    """The columns with a number in most rows or, failing that, in any."""
    counts = Counter(k for cells in sample for k, cell in enumerate(cells) if is_value(cell))
    return [k for k in counts if 2 * counts[k] > len(sample)] or list(counts)


def _is_default_frame_header(row: TextRow) -> bool:
    """Whether this is a data frame's blank over its index, then its default names 0, 1, 2, ..."""
    return row.cells == ["", *map(str, range(len(row.cells) - 1))]
