"""The stages before the columns go by shape, so these files have headers that mean nothing."""

import pytest

from measurements.formats.reading.files.encodings import decode
from measurements.formats.reading.files.pages import Page
from measurements.formats.reading.grid.separators import find_separator
from measurements.formats.reading.grid.sheets import grid_of
from measurements.formats.reading.parsed import Parsed
from measurements.formats.reading.tables.blocks import find_blocks
from measurements.formats.reading.tables.titles import pair_in_words, read_title


def blocks(*lines):
    return find_blocks(grid_of(Page("", "\n".join(lines))))


@pytest.mark.parametrize(
    ("text", "separator"),
    [
        ("foo bar (g/L),baz qux (mN/m)\n0.1,70.3\n0.4,63.5", ","),
        ("foo;bar, baz\n0,1;70,3\n0,4;63,5", ";"),
        ("A title, with commas, two\nfoo;bar\n0,1;70,3", ";"),
        ("foo\tbar\n68,9\t11,2", "\t"),
        ("foo bar\n0,1 70,3\n0,4 63,5", " "),
        ("foo bar   baz qux\n0.1       70.3", "  "),
        ("foo,bar,baz\nA,254;253;252,107", ","),
        ("foo,bar,baz\nA,21.9,good; fresh", ","),
        ("foo;293,15;298,15\n0,1;37,0;36,2", ";"),
    ],
)
def test_the_separator_is_found_from_the_shape_of_the_rows(text, separator):
    assert find_separator(text) == separator


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("foo (°C)", "cp850"),
        ("foo (°C)", "mac_roman"),
        ("σ / foo", "cp1253"),
        ("Stężenie", "cp1250"),
        ("Zoë", "cp1252"),
    ],
)
def test_the_code_page_is_found_from_the_signs(text, encoding):
    assert decode(text.encode(encoding), "", Parsed()) == text


def test_titles_header_rows_and_remarks_are_told_apart():
    (block,) = blocks("Our table", "foo,bar", "K,mN/m", "1,2", "See the text below", "3,4")
    assert (block.titles, block.header) == (["Our table"], [["foo", "bar"], ["K", "mN/m"]])
    assert (block.numbers, block.remarks) == ([4, 6], [(5, "See the text below")])


def test_a_row_with_words_in_place_of_numbers_starts_no_table():
    (block,) = blocks("foo,bar,baz", "A,1,2", "B,lost,", "C,3,4")
    assert block.numbers == [2, 3, 4]


@pytest.mark.parametrize("gap", [",", ",,"])
def test_tables_side_by_side(gap):
    left, right = blocks(f"One,{gap}Two,", f"foo,bar{gap}foo,bar", f"1,2{gap}3,4", f"5,6{gap},")
    assert (left.titles, left.rows) == (["One"], [["1", "2"], ["5", "6"]])
    assert (right.titles, right.rows) == (["Two"], [["3", "4"]])


def test_an_empty_column_alone_parts_no_table():
    assert len(blocks("foo,bar,,baz,qux", "1,2,,3,4")) == 1


def test_a_file_with_no_header_loses_no_row():
    (block,) = blocks("274 75.5", "275 75.4")
    assert (block.header, block.numbers) == ([["", ""]], [1, 2])


@pytest.mark.parametrize(
    ("title", "system"),
    [
        ("Sample: ethanol + water", "ethanol + water"),
        ("Surface tension of ethanol + water mixtures at 30 °C", "ethanol + water"),
        ("1,4-dioxane + water, T = 30 °C", "1,4-dioxane + water"),
        ("ethyl acetate + 1-propanol (303.15 K)", "ethyl acetate + 1-propanol"),
        ("Glycerol + water (Wilhelmy plate)", "Glycerol + water"),
    ],
)
def test_the_liquids_of_a_title(title, system):
    (block,) = blocks(title, "", "foo,bar,baz", "1,2,3")
    assert read_title(block.titles[0])["system"] == system


@pytest.mark.parametrize(
    ("title", "pair"),
    [
        ("CTAB in water, pendant drop, 25 °C", ("CTAB", "water")),
        ("Surface tension of isopropanol-water mixtures (simulated)", ("isopropanol", "water")),
        ("SDS in water, 0.1 M NaCl", ()),
        ("SDS in water at 25 °C with salt", ()),
        ("Measured in water", ()),
        ("water-ethanol mixtures", ()),
    ],
)
def test_a_title_in_words_suggests_a_pair_and_decides_nothing(title, pair):
    assert pair_in_words(title) == pair and "system" not in read_title(title)
