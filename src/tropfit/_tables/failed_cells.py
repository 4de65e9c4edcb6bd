"""The cells of an .xlsx sheet whose formula failed or has no stored value.

Calamine gives these as blanks, so they are looked up in the sheet's XML.
"""

import io
import posixpath
import re
import zipfile
from xml.etree import ElementTree

from .cells import NOT_CALCULATED, Failed

_WORKBOOK = "xl/workbook.xml"
_RELATIONS = "xl/_rels/workbook.xml.rels"
_ERROR_OR_FORMULA = re.compile(rb"""t=["']e["']|[<:]f[ >/]""")
_ADDRESS = re.compile(r"([A-Z]+)(\d+)")


def failed_cells(data: bytes, title: str) -> dict[tuple[int, int], Failed]:
    """The cells by row and column, counted from 0. Other kinds of workbook give none."""
    xml = _sheet_xml(data, title)
    if not _ERROR_OR_FORMULA.search(xml):
        return {}
    failed = {}
    row = -1
    for _, element in ElementTree.iterparse(io.BytesIO(xml)):
        if element.tag.rpartition("}")[2] != "row":
            continue
        # A row or a cell without an address follows the one before it.
        row = int(element.get("r", row + 2)) - 1
        column = -1
        for cell in element.iterfind("{*}c"):
            address = _ADDRESS.fullmatch(cell.get("r", ""))
            column = _column_index(address[1]) if address else column + 1
            failure = _failure(cell)
            if failure:
                failed[row, column] = failure
        element.clear()
    return failed


def _sheet_xml(data: bytes, title: str) -> bytes:
    if not data.startswith(b"PK"):
        return b""
    archive = zipfile.ZipFile(io.BytesIO(data))
    members = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
    if _WORKBOOK not in members or _RELATIONS not in members:
        return b""
    book, relations = (
        ElementTree.fromstring(archive.read(members[name])) for name in (_WORKBOOK, _RELATIONS)
    )
    targets = {relation.get("Id"): relation.get("Target", "") for relation in relations}
    sheet = next(each for each in book.iterfind(".//{*}sheet") if each.get("name") == title)
    key = next(value for name, value in sheet.items() if name.endswith("}id"))
    path = posixpath.normpath(posixpath.join("/xl", targets[key])).lstrip("/").lower()
    return archive.read(members[path]) if path in members else b""


def _column_index(letters: str) -> int:
    number = 0
    for letter in letters:
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1


def _failure(cell: ElementTree.Element) -> Failed | None:
    value = cell.findtext("{*}v")
    if cell.get("t") == "e":
        return Failed(value or NOT_CALCULATED)
    # A formula may well give the empty text.
    is_stored = value or (value is not None and cell.get("t") == "str")
    if is_stored or cell.find("{*}f") is None or cell.find("{*}is") is not None:
        return None
    return Failed(NOT_CALCULATED)
