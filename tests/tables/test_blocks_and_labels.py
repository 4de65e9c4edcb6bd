"""Comments that are no header, closing tags, second tables, and axes with labels."""

import pytest

from tropfit._tables import Hints, from_grid, read_table


def table_of(text, wanted=(), **hints):
    return read_table("data", text.replace(" / ", "\n").encode(), Hints(**hints), wanted)


def grid_of(text, target=None, inputs=()):
    return from_grid(table_of(text, grid=True), inputs, target)


def test_a_remark_is_no_header():
    remarks = "# Table: pond / # Column: [0] Level [1 m] / # Column: [1] Volume [1 m3]"
    table = table_of(f"{remarks} / 10 0 / 11 40 / 12 100 / 13 190", ["2"])
    assert (table.headed, len(table)) == (False, 4)
    assert table_of("# level volume / # Site: pond / 10 0 / 11 40").names == ["level", "volume"]


@pytest.mark.parametrize("separator", " ,")
@pytest.mark.parametrize(
    "tag", ["[/data]", "</data>", "END", "*END*", "$EndTable", "}", "=====", "```"]
)
def test_a_closing_tag_is_a_footer(tag, separator):
    text = "[data] / load|fuel / 1|3 / 2|7 / 3|13 / ".replace("|", separator) + tag
    table = table_of(text, ["fuel"])
    assert table.numbers(1).tolist() == [3, 7, 13]
    assert table.notes == ["Skipped as titles or comments in data: lines 1, 6."]


@pytest.mark.parametrize("wanted", ["2", "x"])
def test_blocks_whose_headers_hold_a_number(wanted):
    with pytest.raises(ValueError, match="line 5, starts a second table"):
        table_of("x,5000 / 10,50 / 14,41 /  / x,6000 / 12,70 / 17,58", [wanted])


@pytest.mark.parametrize(
    ("second", "line"),
    [
        ("Surge / 2.005 7 9 12 15 17", 6),
        ("Surge / 2.005 7 9 12 / 1 2 3 4", 6),
        ("2.005 7 9 12 15 17", 6),
        ("4.004 0.0 0.5 1.0 / 1 2 3 4", 6),
        ("speed 7 9 12 / 1 2 3 4", 6),
        ("Surge / 2 7 9 12 15 17" + " / 1 2 3 4 5 6" * 4, 7),
    ],
)
@pytest.mark.parametrize("separator", " ,")
def test_stacked_grids(second, line, separator):
    text = f"Flow / 4.004 0.0 0.5 1.0 / 0.6 9.0 8.1 6.9 / 1.0 18.0 17.7 17.0 /  / {second}"
    with pytest.raises(ValueError, match=f"line {line}, starts a second table"):
        grid_of(text.replace(" / ", "\n").replace(" ", separator))


def test_an_empty_line_within_a_grid_is_no_end():
    assert len(grid_of("a,1,2 / 1,3,4 /  / 2,5,6 / 3,7,8 /  / Source: bench,1,2 cells")) == 6


@pytest.mark.parametrize(
    ("cell", "names"),
    [
        ("R(T={})", ["SOC", "T", "R"]),
        ("T = {} °C", ["SOC", "T", "R"]),
        ("R0 at T={}", ["SOC", "T", "R"]),
        ("R_{}", ["SOC", "column", "R"]),
        ("{}%", ["SOC", "column", "R"]),
        ("{} °C", ["SOC", "column", "R"]),
    ],
)
@pytest.mark.parametrize("side", ["{}", "SOC={}", "{}%"])
def test_labelled_axes(cell, names, side):
    top = ",".join(map(cell.format, [-5, 20.5, 45]))
    table = grid_of(f"SOC,{top} / {side.format(0.1)},9,6,4 / {side.format(0.5)},7,5,3", "R")
    assert table.names == names
    assert table.numbers(0).tolist() == [0.1] * 3 + [0.5] * 3
    assert table.numbers(1).tolist() == [-5, 20.5, 45] * 2
    assert table.numbers(2).tolist() == [9, 6, 4, 7, 5, 3]


@pytest.mark.parametrize("cell", ["", "n/a", "#DIV/0!", "about 0.1"])
def test_a_bad_first_cell_of_the_side_is_no_corner(cell):
    table = table_of(f"SOC,T=5,T=20 / {cell},9,6 / 0.5,7,5 / 0.9,8,4", grid=True)
    assert (table.names, len(table)) == (["SOC", "5.0", "20.0"], 3)


def test_a_label_names_the_target_and_captions_are_no_axis():
    table = grid_of("SOC,R(T=5),R(T=20) / 0.1,9,6 / 0.5,7,5")
    assert table.names == ["SOC", "T", "R"]
    assert "'R(T=5)' was read as 5" in table.notes[0]
    table = grid_of(",run1,run2 / air,30,40 / 0,9,6 / 5,7,5")
    assert table.numbers(1).tolist() == [30, 40, 30, 40]
