"""Tables as labs and journals lay them out, and what is asked rather than guessed."""

import io
import math
from datetime import datetime

import openpyxl
import pytest

from measurements.formats.reading.reader import Choices, read

PAIR = "liquid_1,liquid_2,x1,temperature_K,sigma_mN_m"
RUN = "run,liquid,T (°C),density (g/mL),V (mL)"


def parse(*lines, **choices):
    return read("\n".join(lines).encode(), "t.csv", Choices(**choices))


def good(*lines, **choices):
    parsed = parse(*lines, **choices)
    parsed.raise_problems()
    return parsed


def points(*lines, **choices):
    entries = good(*lines, **choices).measurements
    return [(*m.mixture.liquids, *m.mixture.amounts, m.temperature_K, m.sigma_mN_m) for m in entries]


def refusal(*lines, **choices):
    return "\n".join(map(str, parse(*lines, **choices).problems_with_advice()))


def drops(readings):
    return [reading.drops for reading in readings]


def workbook_of(*rows):
    workbook = openpyxl.Workbook()
    for row in rows:
        workbook.active.append(row)
    workbook.save(stream := io.BytesIO())
    return stream.getvalue()


@pytest.mark.parametrize(
    "header",
    [
        ["x1,298.15 K,308.15 K"],
        ["x1,σ at 25 °C (mN/m),σ at 35 °C (mN/m)"],
        ["x1,T/K = 298.15,T/K = 308.15"],
        ["x1,σ / mN m-1,", ",298.15 K,308.15 K"],
        ["x1,σ / mN m-1,", ",298.15,308.15"],
        [",T / K,", "x1,298.15,308.15"],
    ],
)
def test_journal_tables(header):
    title = "Table 2. Surface tension of ethanol (1) + water (2)"
    assert points(title, *header, "0.1,36.6,35.8", "0.2,30.1,-", "Standard uncertainties are given in the text") == [
        ("ethanol", "water", 0.1, None, 298.15, 36.6),
        ("ethanol", "water", 0.1, None, 308.15, 35.8),
        ("ethanol", "water", 0.2, None, 298.15, 30.1),
    ]


def test_a_journal_table_needs_its_liquids():
    table = "x1\t25 °C", "0.1\t36.6"
    assert "--liquid-1" in refusal(*table)
    assert points(*table, liquid_1="EtOH", liquid_2="water") == [("EtOH", "water", 0.1, None, 298.15, 36.6)]


def test_densities_across_are_not_taken_for_tensions():
    header = "x1,σ (mN/m),,ρ (kg/m3),", ",298.15 K,308.15 K,298.15 K,308.15 K"
    found = good("ethanol + water", *header, "0.1,36.6,35.8,963,958").measurements
    assert [(m.sigma_mN_m, m.density_g_cm3) for m in found] == [(36.6, 0.963), (35.8, 0.958)]


@pytest.mark.parametrize(
    "head",
    [
        ["Densities of ethanol (1) + water (2)", "x1,298.15 K,308.15 K"],
        ["ethanol + water", "x1,Viscosity,", ",298.15 K,308.15 K"],
        ["ethanol + water", ",Viscosity,", "x1,298.15 K,308.15 K"],
    ],
)
def test_a_journal_table_of_another_property_is_refused(head):
    assert refusal(*head, "0.1,963,958")


def test_sections_and_stacked_tables():
    assert points(
        *("ethanol + water", "x1,σ (mN/m)", "T = 298.15 K", "0.1,36.6", "T = 308.15 K", "0.1,35.8", ""),
        *("methanol (1) + water (2) at 20 °C", "σ (N/m),x2", "0.0472,0.9"),
    ) == [
        ("ethanol", "water", 0.1, None, 298.15, 36.6),
        ("ethanol", "water", 0.1, None, 308.15, 35.8),
        ("methanol", "water", None, 0.9, 293.15, 47.2),
    ]


def test_a_title_that_is_not_understood_never_inherits_the_liquids_above():
    first = "ethanol + water", "x1,T/K,σ (mN/m)", "0.1,298.15,36.6", "Now with methanol"
    assert "not understood" in refusal(*first, "0.1,298.15,47.2")
    assert "liquid_1" in refusal(*first, "x1,T/K,σ (mN/m)", "0.1,298.15,47.2")


def test_units_in_a_second_row_and_in_cells():
    expected = [("ethanol", "water", 0.1, None, 298.15, 36.6)]
    header = "Liquid 1,Liquid 2,x1,T,σ"
    assert points(header, ",,%,°C,N/m", "ethanol,water,10,25,0.0366") == expected
    assert points(header, "ethanol,water,10 %,77 °F,36.6 dyn/cm") == expected
    assert "lbf/in" in refusal(header, ",,,(K),(lbf/in)", "ethanol,water,0.1,298.15,36.6")


def test_an_amount_belongs_to_the_liquid_in_its_header():
    assert points("liquid 1,liquid 2,x(water),T/K,σ", "ethanol,H2O,0.9,298.15,36.6")[0][2:4] == (None, 0.9)
    entry = good("ethanol (g),water (g),T/K,σ", "2,8,298.15,38").measurements[0].mixture
    assert (entry.liquids, entry.basis, entry.amounts) == (("ethanol", "water"), "mass_g", (2, 8))


@pytest.mark.parametrize(
    ("header", "cell", "basis", "amount"),
    [
        ("wt%", "20", "mass_fraction", 0.2),
        ("φ1", "0.2", "volume_fraction", 0.2),
        ("m (mol/kg)", "2", "molality_mol_kg", 2),
        ("Concentration", "50 mM", "molarity_mol_L", 0.05),
    ],
)
def test_bases(header, cell, basis, amount):
    mixture = good(f"Solute,Solvent,{header},T/K,σ", f"ethanol,water,{cell},298.15,50").measurements[0].mixture
    assert (mixture.basis, mixture.amounts) == (basis, (amount, None))


def test_a_concentration_of_no_stated_kind_is_asked_about():
    assert "--column" in refusal("Solute,Solvent,Concentration,T/K,σ", "ethanol,water,0.2,298.15,50")
    assert "--column" in refusal("Solute,Solvent,Concentration,T/K,σ", "ethanol,water,20%,298.15,50")


def test_blanks_mean_as_above_but_never_for_results():
    lines = f"{PAIR},u_sigma_mN_m,density_g_cm3", "ethanol,water,0.1,298.15,36.6,0.1,0.96", ",,0.2,,30.1,,"
    parsed = good(*lines)
    second = parsed.measurements[1]
    assert (second.mixture.liquids, second.temperature_K) == (("ethanol", "water"), 298.15)
    assert (second.u_sigma_mN_m, second.density_g_cm3, second.source.citation) == (None, None, "Source not stated")
    assert [cell.filled_down for cell in parsed.sheets[0].rows[1].cells] == [True, True, False, True] + [False] * 3
    assert "row 4, sigma_mN_m" in refusal(*lines, ",,0.3,,,,")
    assert "composition is missing" in refusal(*lines, "ethanol,water,,298.15,28,,")


def test_a_pure_liquid_does_not_take_the_partner_above():
    found = points(PAIR, "ethanol,water,0.1,298.15,36.6", "benzene,,1,298.15,28.2", "toluene,,,298.15,27.9")
    assert found[1:] == [("benzene", 1, 298.15, 28.2), ("toluene", 1, 298.15, 27.9)]


def test_uncertainties():
    found = good("liquid,T/K,σ (N/m),±,ρ,SD", "water,298.15,0.072,0.0002,0.997,0.5").measurements[0]
    assert found.u_sigma_mN_m == 0.2
    assert good("liquid,T/K,σ,U(σ)", "water,298.15,72,0.4").measurements[0].u_sigma_mN_m == 0.2
    assert good("liquid,T/K,σ,u(σ) (%)", "water,298.15,72,1").measurements[0].u_sigma_mN_m == 0.72
    assert good("liquid,T/K,σ", "water,298.15,72.0(2)").measurements[0].u_sigma_mN_m == 0.2


def test_replicates_of_a_tension_across_columns():
    assert [p[-1] for p in points("liquid,T/K,σ 1,σ 2,σ 3", "water,298.15,71.9,72,72.1")] == [71.9, 72, 72.1]
    assert "same as" in refusal("liquid,T/K,σ,γ", "water,298.15,71.9,72")


def test_the_decimal_mark_is_settled_by_the_file_or_asked():
    header = "liquid;T/K;σ;ρ (g/cm3)"
    assert good(header, "chloroform;298,15;27;1,479").measurements[0].density_g_cm3 == 1.479
    assert "--decimal" in refusal(header, "chloroform;298;27;1,479")
    assert good(header, "chloroform;298;27;1,479", decimal=",").measurements[0].density_g_cm3 == 1.479
    assert good("liquid;T/K;σ;ρ (kg/m3)", "chloroform;298.15;27;1,479").measurements[0].density_g_cm3 == 1.479
    assert "--decimal" in refusal("liquid 1;liquid 2;m1 (g);m2 (g);T/K;σ", "ethanol;water;1,234;8;298.15;40")


def test_an_unquoted_decimal_comma_is_refused():
    assert "6 cells" in refusal(PAIR, "ethanol,water,0.1,298.15,36,6")


def test_stray_quotation_marks_lose_no_rows():
    rows = 'ethanol,water,0.1,298.15,36.6,"', "ethanol,water,0.2,298.15,30.1,"
    assert "never closed" in refusal(f"{PAIR},notes", *rows)
    assert "quotation" in refusal(f"{PAIR},notes", rows[0], rows[1] + '"')


def test_a_unitless_temperature_is_settled_by_the_file_or_asked():
    assert "'T=temperature_C'" in refusal("liquid,T,σ", "water,100,58.9")
    assert points("liquid,T,σ", "water,100,58.9", temperature_unit="C")[0][2] == 373.15
    assert points("liquid,T,σ", "water,100,58.9", "water,25,72")[0][2] == 373.15
    assert "'T=temperature_C_or_K'" in refusal("liquid,T,σ", "water,298,72", "water,25,72")


def test_the_date_order_is_settled_by_the_file_or_asked():
    lines = "date,liquid,T/K,drops,water drops", "03/04/2026,toluene,298.15,253,107"
    assert "--date-order" in refusal(*lines)
    assert good(*lines, date_order="mdy").runs[0].measured_at == datetime(2026, 3, 4)
    assert good(*lines, "13/04/2026,toluene,298.15,253,107").runs[0].measured_at == datetime(2026, 4, 3)


def test_the_cas_number_decides_and_a_differing_name_is_noted():
    parsed = good("liquid,cas,T/K,σ", "methanol,64-17-5,298.15,22")
    assert [s.name for s in parsed.substances.values()] == ["ethanol"]
    assert any("67-56-1" in note for note in parsed.notes)


def test_a_cas_number_turned_into_a_date():
    header = ["liquid", "cas", "T/K", "σ"]
    alone = read(workbook_of(header, [None, datetime(1975, 5, 8), 298.15, 28.7]), "a.xlsx")
    assert "75-05-8" in alone.problems[0].cause
    named = read(workbook_of(header, ["acetonitrile", datetime(1975, 5, 8), 298.15, 28.7]), "a.xlsx")
    assert not named.problems
    assert any("date" in note for note in named.notes)


def test_workbook_traps():
    header, first = ["liquid 1", "liquid 2", "x1", "T/K", "σ"], ["ethanol", "water", 0.1, 298.15, 36.6]
    for broken in ("#DIV/0!", "=D2+10"):
        problem = read(workbook_of(header, first, ["ethanol", "water", 0.2, broken, 30]), "a.xlsx").problems[0]
        assert (problem.place, problem.field) == ("a.xlsx, sheet Sheet, row 3", "T/K")
    header[2] = "mol %"
    parsed = read(workbook_of(header, first), "a.xlsx")
    assert "20%" in parsed.problems[0].cause
    assert parsed.sheets[0].columns[2].meaning == ""
    chosen = read(workbook_of(header, first), "a.xlsx", Choices(columns={"mol %": "x1_percent"}))
    assert chosen.measurements[0].mixture.amounts == (0.001, None)


def test_replicates_under_one_spanning_header():
    run = good(f"{RUN},Drops,,,Water drops,", ",,,,,1,2,3,1,2", "A,toluene,25,0.862,5,254,253,252,107,106").runs[0]
    assert (drops(run.readings), drops(run.water.readings)) == ([254, 253, 252], [107, 106])
    assert "no header" in refusal(f"{RUN},Drops,,Water drops", "A,toluene,25,0.862,5,254,253,107")


def test_replicates_down_rows_with_their_mean():
    parsed = good(
        f"{RUN},drops,water drops",
        *("A,toluene,25,0.862,5,254,107", ",,,,,252,106", "Mean,,,,,253,106.5", "B,benzene,,,,250,"),
    )
    assert [(r.label, drops(r.readings), drops(r.water.readings), r.density_g_cm3) for r in parsed.runs] == [
        ("A", [254, 252], [107, 106], 0.862),
        ("B", [250], [107, 106], None),
    ]


def test_each_run_takes_the_water_at_its_temperature():
    rows = "A,toluene,25,,5,253", "B,toluene,40,,5,266", "W,water,40,,5,110", "W,water,25,,5,107"
    runs = good(f"{RUN},drops", *rows).runs
    assert [(drops(r.water.readings), r.water.temperature_K) for r in runs] == [([107], 298.15), ([110], 313.15)]
    assert "no water reference" in refusal(f"{RUN},drops", rows[0], "W,water,25,,3,64")


def test_a_bad_reading_is_placed_in_its_own_row():
    rows = "W,water,25,,5,107", "W,water,25,,5,0", "A,toluene,25,,5,253", "A,toluene,25,,5,-3"
    problems = parse(f"{RUN},drops", *rows).problems
    assert [(p.place, p.field) for p in problems] == [("t.csv, row 3", "drops"), ("t.csv, row 5", "drops")]


def test_weighed_drops():
    run = good("liquid,T/K,Mass of 20 drops (g),Mass of 20 drops of water (mg)", "toluene,298.15,0.341,934").runs[0]
    assert [(r.drops, r.mass_g) for r in (*run.readings, *run.water.readings)] == [(20, 0.341), (20, 0.934)]
    assert "one drop" in refusal("liquid,T/K,drops,drop mass (g),water drops", "toluene,298.15,20,0.341,107")


def test_confirming_the_preview_changes_nothing():
    lines = "ethanol + water", "w(water) (%),25 °C,35 °C,Bottle", "80,38.0,37.1,b7"
    first = good(*lines)
    mapping = {column.header: column.meaning or "ignore" for column in first.sheets[0].columns}
    assert good(*lines, columns=mapping).measurements == first.measurements
    assert first.measurements[0].further_values == (("Bottle", "b7"),)


def test_unknown_headers_can_be_mapped():
    lines = "Neste,Lämpö,Pinta", "water,25,72"
    assert [column.header for column in parse(*lines).sheets[0].columns] == lines[0].split(",")
    mapping = {"Neste": "liquid_1", "Lämpö": "temperature_C", "Pinta": "sigma_mN_m"}
    assert points(*lines, columns=mapping) == [("water", 1, 298.15, 72)]


def test_wanted_rows_keep_their_order_and_their_own_source():
    text = b"liquid_1,liquid_2,x1,temperature_K,source\nethanol,water,0.9,298.15,A\nethanol,water,0.1,298.15,\n"
    found = read(text, "w.csv", wanted=True).measurements
    assert [(m.mixture.amounts[0], m.source.citation) for m in found] == [(0.9, "A"), (0.1, "Source not stated")]
    assert all(math.isnan(m.sigma_mN_m) for m in found)


def test_a_second_row_that_repeats_or_contradicts_a_unit_loses_no_column():
    header, row = "liquid,temperature_K,volume_mL,drops,water_drops", "toluene,298.15,5,253,107"
    assert good(header, ",K,mL,,", row).runs[0].apparatus.volume_mL == 5
    assert "does not fit" in refusal(header, ",K,L,,", row)


def test_bare_kelvins_across():
    assert [p[-2:] for p in points("ethanol + water", "x1,293.15,298.15", "0.1,37,36")] == [(293.15, 37), (298.15, 36)]


@pytest.mark.parametrize("text", ["methanol + water", "T = 308.15 K", "Now the same with methanol"])
def test_as_above_does_not_reach_across_a_row_of_text(text):
    assert "cannot mean" in refusal(PAIR, "ethanol,water,0.1,298.15,36.6", text, ",,0.2,,40")


def test_as_above_reaches_across_a_row_of_water():
    header = "run,liquid_1,liquid_2,x1,T/K,drops"
    runs = good(header, "A,ethanol,toluene,0.2,298.15,262", "W,water,,,,107", ",,,,,106", "B,,,1,,268").runs
    assert [(r.mixture.liquids, drops(r.water.readings)) for r in runs] == [(("ethanol", "toluene"), [107, 106])] * 2


def test_replicates_join_however_their_liquid_is_spelled():
    assert len(good(f"{RUN},drops,water drops", "A,toluene,25,,5,254,107", "A,TOLUENE,25,,5,252,106").runs) == 1


@pytest.mark.parametrize(
    "lines",
    [
        ["liquid,T,unit,σ", "water,40,F,75"],
        ["liquid,T/K,σ,p/MPa", "water,298,72,0.1", "water,298,60,50"],
        ["liquid,T/K,σ,% ethanol", "water,298,40,20"],
        ["liquid,T/K,Specific gravity,drops,water drops", "toluene,298,0.86,253,107"],
        ["liquid,T/K,drops,drops 2nd try,water drops", "toluene,298,254,253,107"],
        ["liquid,T/K,type,drops", "toluene,298,water,107", "toluene,298,sample,253"],
    ],
)
def test_an_unread_column_that_may_matter_is_asked_about(lines):
    assert "--column" in refusal(*lines)


def test_a_textbook_table():
    header = "Liquid,T/K,Density of liquid (g/ml),No. of drops of liquid (n2),No. of drops of water (n1)"
    run = good(header, "toluene,298.15,0.862,253,107").runs[0]
    assert (run.density_g_cm3, drops(run.readings), drops(run.water.readings)) == (0.862, [253], [107])


def test_a_stray_byte_in_utf8():
    content = "liquid,T/K,σ,source\nwater,298,72,Müller Čapek ".encode() + "René".encode("cp1252")
    assert read(content, "a").measurements[0].source.citation == "Müller Čapek René"


def test_a_logarithm_beside_the_concentrations_is_kept_unless_it_tells_rows_apart():
    head = ["SDS + water at 25 °C", "Conc. (mM),log C,γ (mN/m)"]
    assert points(*head, "1,-3,66.2", "10,-2,38.5") == [
        ("SDS", "water", 0.001, None, 298.15, 66.2),
        ("SDS", "water", 0.01, None, 298.15, 38.5),
    ]
    assert "log C" in [question.field for question in parse(*head, "1,-3,66.2", "1,-1,45.0").questions]


def test_a_title_in_words_gives_the_first_answers():
    lines = ["SDS in water at 25 °C", "Conc. (mM),γ (mN/m)", "1,66.2", "10,38.5"]
    answers = {question.options[0].choice: question.options[0].value for question in parse(*lines).questions}
    assert points(*lines, **answers)[0] == ("SDS", "water", 0.001, None, 298.15, 66.2)
