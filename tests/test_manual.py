"""The manual's links lead somewhere, and its examples give what it says."""

import re
from pathlib import Path

import pytest

import stalagma
from measurements.formats.reading.reader import Choices, read

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]


def anchors_of(page):
    headings = re.findall(r"^#+ (.+)$", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def tables_of(name):
    """Each table's rows of cells, without the rule under its header."""
    blocks = re.findall(r"(?:^\|.*\n)+", (ROOT / "docs" / name).read_text("utf-8"), re.MULTILINE)
    lines = [[line for number, line in enumerate(block.splitlines()) if number != 1] for block in blocks]
    return [[[cell.strip() for cell in line.strip("|").split("|")] for line in table] for table in lines]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors_of(target), f"{path}#{anchor}"


def test_the_good_files_go_in_with_no_question():
    counts = []
    for table in tables_of("files.md"):
        parsed = read("\n".join(map(",".join, table)).encode(), "good.csv", Choices())
        assert (parsed.problems, parsed.questions) == ([], [])
        counts.append((len(parsed.measurements), len(parsed.runs)))
    assert counts == [(2, 0), (2, 0), (0, 1)]


@pytest.mark.filterwarnings("ignore::stalagma.Notice")
def test_the_tutorials_counts_give_its_results():
    _, *rows = tables_of("tutorial.md")[1]
    header = "phi1_percent,density_g_cm3,drops_1,drops_2,drops_3,water_drops_1,water_drops_2,water_drops_3"
    text = "\n".join([header, *(",".join([*row[:-1], "84", "84", "83"]) for row in rows)])
    runs = stalagma.read(text.encode(), liquid_1="ethanol", liquid_2="water", temperature="25C", volume_mL=5)
    for row, result in zip(rows, stalagma.reduce(runs).itertuples(), strict=True):
        places = len(row[-1].rpartition(".")[2])
        assert f"{result.sigma_mN_m:.{places}f} ± {result.expanded_u_mN_m:.{places}f}" == row[-1]
    best = stalagma.fit(runs).iloc[0]
    assert (best.model, round(best.cv_aad_percent, 2)) == ("connors_wright", 0.21)
    asked = stalagma.predict({"ethanol": "25 % v/v", "water": None}, data=runs).iloc[0]
    assert [round(asked[name], 1) for name in ("low_mN_m", "sigma_mN_m", "high_mN_m")] == [36.1, 37.5, 38.9]
