"""The reference files, as they are and saved in other ways."""

import csv
import io
from collections import Counter
from datetime import datetime

import openpyxl
import pandas as pd
import pytest
import xlwt
from lxml import etree

from measurements.formats.reading.reader import Choices, read
from measurements.science.composition import compose
from measurements.science.reduction.runs import reduce_run
from tests.lab import DEMO, PUBLISHED, RUNS, SAMPLES


def rows_of(path):
    return list(csv.reader(io.StringIO(path.read_text(encoding="utf-8"))))


def assert_expected_runs(parsed):
    parsed.raise_problems()
    expected = {row[0]: float(row[2]) for row in rows_of(SAMPLES / "runs-expected.csv")[1:]}
    found = {
        run.label: reduce_run(run, [parsed.substances[text] for text in run.mixture.liquids]).sigma_mN_m
        for run in parsed.runs
    }
    assert found == pytest.approx(expected, abs=0.01)


def test_untidy_files_give_the_expected_runs():
    for path in [RUNS, *(SAMPLES / "untidy").iterdir()]:
        assert_expected_runs(read(path.read_bytes(), path.name))


@pytest.mark.parametrize(
    ("name", "place", "field", "cause"),
    [
        ("ambiguous-liquid-xylene", "row 2", "liquid_2", "ambiguous"),
        ("density-in-kg-m3-under-a-g-cm3-header", "row 2", "density_g_cm3", "kg/m³"),
        ("mole-fraction-above-one-in-row-3", "row 3", "x1", "above 1"),
        ("no-water-reference", ".csv", "water_drops", "no water reference"),
        ("zero-drops-in-row-4", "row 4", "drops_2", "zero drops"),
    ],
)
def test_bad_files_are_refused_with_their_cause(name, place, field, cause):
    problem = read((SAMPLES / f"refuse/{name}.csv").read_bytes(), f"{name}.csv").problems[0]
    assert problem.place.endswith(place)
    assert problem.field == field
    assert cause in problem.cause


def test_choices_mend_refused_files():
    content = (SAMPLES / "refuse/density-in-kg-m3-under-a-g-cm3-header.csv").read_bytes()
    assert_expected_runs(read(content, "a", Choices(columns={"density_g_cm3": "density_kg_m3"})))
    content = (SAMPLES / "refuse/ambiguous-liquid-xylene.csv").read_bytes()
    assert_expected_runs(read(content, "a", Choices(liquids={"xylene": "toluene"})))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252", "mac_roman", "cp850"])
@pytest.mark.parametrize(("separator", "mark", "end"), [(",", ",", "\r\n"), (";", ",", "\r"), ("\t", ".", "\n")])
def test_encodings_and_separators(encoding, separator, mark, end):
    header, *rows = rows_of(RUNS)
    header[5] = "T (°C)"
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=end).writerows(
        [["Bench 3"], [], header, *([cell.replace(".", mark) for cell in row] for row in rows)]
    )
    parsed = read(text.getvalue().encode(encoding), "runs.txt")
    assert_expected_runs(parsed)
    assert parsed.runs[0].place == "runs.txt, row 4"


def typed_rows():
    header, *rows = rows_of(RUNS)
    return [header, *([row[0], datetime.fromisoformat(row[1]), *row[2:4], *map(float, row[4:])] for row in rows)]


def test_xlsx_with_water_on_a_sheet_of_its_own():
    workbook = openpyxl.Workbook()
    workbook.active.append(["What we did in March"])
    sheet = workbook.create_sheet("March")
    sheet.append([])
    for row in typed_rows():
        sheet.append([None, *row[:12]])
    water = workbook.create_sheet("Water")
    water.append(["Liquid", "T (°C)", "V (mL)", "n1", "n2", "n3", "n4"])
    water.append(["water", 25, 5, 107, 107, 107, 106])
    workbook.save(stream := io.BytesIO())
    parsed = read(stream.getvalue(), "lab.xlsx")
    assert_expected_runs(parsed)
    assert (parsed.runs[0].place, parsed.runs[0].measured_at) == ("lab.xlsx, sheet March, row 3", datetime(2026, 3, 14))


def test_xls():
    workbook = xlwt.Workbook()
    sheet = workbook.add_sheet("runs")
    for r, row in enumerate(typed_rows()):
        for c, value in enumerate(row):
            sheet.write(r, c, value, xlwt.easyxf(num_format_str="DD/MM/YYYY" if c == 1 else "General"))
    workbook.save(stream := io.BytesIO())
    assert_expected_runs(read(stream.getvalue(), "runs.xls"))


def test_ods():
    header, *rows = typed_rows()
    pd.DataFrame(rows, columns=header).to_excel(stream := io.BytesIO(), engine="odf")
    assert_expected_runs(read(stream.getvalue(), "runs.ods"))


@pytest.mark.parametrize(
    "name", ["hadkar-measured", "benzene-hexane-pure", "benzyl-alcohol-phenylethanol", "propionic-acid-water"]
)
def test_published_tables_keep_every_figure(name):
    path = DEMO / f"{name}.csv"
    parsed = read(path.read_bytes(), path.name)
    expected = [
        (float(row["x1"]), float(row["temperature_K"]), float(row["sigma_mN_m"]), row["source"])
        for row in csv.DictReader(io.StringIO(path.read_text(encoding="utf-8")))
    ]
    found = [(m.mixture.amounts[0], m.temperature_K, m.sigma_mN_m, m.source.citation) for m in parsed.measurements]
    assert (found, parsed.problems) == (expected, [])


def test_calculated_values_do_not_pass_as_measurements():
    content = (PUBLISHED / "hadkar-calculated.csv").read_bytes()
    assert "pure liquid" in read(content, "a", Choices(temperature="25C")).problems[0].cause


@pytest.mark.parametrize(
    ("name", "counts"),
    [
        ("j.tca.2005.08.034", {1: 4, 2: 33}),
        ("j.tca.2012.05.025", {1: 14, 2: 77}),
        ("j.tca.2013.11.010", {1: 75}),
        ("s10765-011-1065-0", {2: 30}),
        ("j.jct.2018.07.031", {2: 25, 3: 25}),
        ("j.tca.2016.03.033", {1: 2, 2: 81, 3: 46}),
    ],
)
def test_thermoml_archive_files(shared, name, counts):
    path = shared / f"thermoml/{name}.xml"
    parsed = read(path.read_bytes(), path.name)
    assert not parsed.problems
    assert Counter(len(m.mixture.liquids) for m in parsed.measurements) == counts
    tree, t = etree.parse(path), {"t": "http://www.iupac.org/namespaces/ThermoML"}
    values = tree.xpath("//t:PureOrMixtureData[contains(.//t:ePropName, 'Surface')]//t:nPropValue/text()", namespaces=t)
    assert [m.sigma_mN_m for m in parsed.measurements] == pytest.approx([float(value) * 1000 for value in values])
    densities = tree.xpath(
        "count(//t:PureOrMixtureData[contains(.//t:ePropName, 'density')]/t:NumValues)", namespaces=t
    )
    others = sum(count for what, count in parsed.left_out.items() if not what.startswith("densities"))
    assert len(values) + densities + others == len(tree.xpath("//t:PropertyValue", namespaces=t))


def test_thermoml_details(shared):
    first = read((shared / "thermoml/j.jct.2018.07.031.xml").read_bytes(), "a").measurements[0]
    assert (first.temperature_K, first.sigma_mN_m, first.mixture.amounts) == (278.15, 68.01, (0.333, None))
    assert first.u_sigma_mN_m == 0.75 / 2
    assert (first.source.doi, first.source.method) == ("10.1016/j.jct.2018.07.031", "Drop volume")
    assert 1.19 < first.density_g_cm3 < 1.21


def test_a_solute_in_a_mixed_solvent(shared):
    path = shared / "thermoml/j.tca.2016.03.033.xml"
    parsed = read(path.read_bytes(), "a")
    last = parsed.measurements[-1]
    substances = [parsed.substances[text] for text in last.mixture.liquids]
    x = compose(last.mixture, substances, last.temperature_K).mole_fractions
    grams = [share * mass for share, mass in zip(x, (336.48, 25.939, 201.24), strict=True)]  # Nd2O3, LiF, NdF3
    data_set = etree.parse(path).findall(".//{*}PureOrMixtureData")[-1]
    stated = [*data_set.iter("{*}nConstraintValue"), *data_set[-1].iter("{*}nVarValue")]
    oxide_by_mass, fluoride_in_solvent, _kelvin = sorted(float(element.text) for element in stated)
    assert x[2] / (x[1] + x[2]) == pytest.approx(fluoride_in_solvent)
    assert grams[0] / sum(grams) == pytest.approx(oxide_by_mass, rel=1e-3)
