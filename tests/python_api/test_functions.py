"""`import stalagma`: the commands' tables as DataFrames."""

import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import nbformat
import pandas as pd
import pytest

import stalagma
from measurements.formats.reading.reader import read as read_file
from stalagma.frames import content_of
from tests.lab import DEMO, HADKAR, RUNS, SAMPLES, SIGMAS, command

pytestmark = pytest.mark.filterwarnings("ignore::stalagma.Notice")
ROOT = Path(__file__).resolve().parents[2]
ALCOHOLS = DEMO / "benzyl-alcohol-phenylethanol.csv"


def test_the_notebook_runs_and_nothing_loads_django():
    notebook = nbformat.read(ROOT / "docs/examples/drops-to-prediction.ipynb", as_version=4)
    nbformat.validate(notebook)
    script = [
        "import sys, stalagma",
        "assert not {'pandas', 'requests', 'matplotlib'} & set(sys.modules)",
        *(cell.source for cell in notebook.cells if cell.cell_type == "code"),
        "stalagma.connect('http://127.0.0.1:8000', 'no request is made')",
        "assert not {'django', 'celery', 'rest_framework'} & set(sys.modules)",
        "print(found.sigma_mN_m[0])",
    ]
    done = subprocess.run([sys.executable, "-c", "\n".join(script)], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    # Between the runs at x1 = 0.2 and 0.4.
    assert SIGMAS[2] < float(done.stdout.split()[-1]) < SIGMAS[1]


@pytest.mark.parametrize("given", [str, Path, Path.read_bytes, pd.read_csv, stalagma.read])
def test_every_kind_of_source_gives_the_expected_values(given):
    assert stalagma.reduce(given(RUNS))["sigma_mN_m"].tolist() == pytest.approx(SIGMAS, abs=0.001)


def test_a_frame_may_have_its_header_in_a_row_or_a_column_in_its_index():
    for frame in (pd.read_csv(RUNS, header=None), pd.read_csv(RUNS, index_col="x1")):
        assert stalagma.reduce(frame)["x1"].tolist() == pd.read_csv(RUNS)["x1"].tolist()


@pytest.mark.django_db
def test_the_tables_are_those_of_the_commands(capsys):
    def printed(*arguments):
        return json.loads(command(capsys, *arguments, "--format", "json")[1])

    def rows(frame):
        return frame.astype(object).where(frame.notna(), None).to_dict("records")

    assert rows(stalagma.reduce(RUNS)) == printed("reduce", RUNS)
    assert rows(stalagma.fit(ALCOHOLS, "eberhart")) == printed("fit", ALCOHOLS, "--model", "eberhart")
    asked = stalagma.predict({"cyclopentane": 0.3, "toluene": None}, temperature_K=300, data=RUNS)
    assert rows(asked) == printed("predict", "cyclopentane=0.3", "toluene", "--temperature", "300K", "--data", RUNS)


def test_fit_gives_the_least_squares_values_of_the_published_table():
    parameters = stalagma.fit(stalagma.read(ALCOHOLS), model="redlich_kister:4").loc[0, "parameters"]
    assert list(parameters.values()) == pytest.approx([-1.623, 0.627, 0.457, -0.559], abs=0.001)


def entries(content):
    """What a file says, whatever it calls its liquids."""
    parsed = read_file(content, "file")
    parsed.raise_problems()
    return [
        replace(e, place="", mixture=[parsed.substances[text].key for text in e.mixture.liquids])
        for e in (*parsed.runs, *parsed.measurements)
    ]


def assert_goes_back_in(file):
    table = stalagma.read(file)
    assert entries(content_of(table)[0]) == entries(file.read_bytes()), file.name
    pd.testing.assert_frame_equal(stalagma.read(table), table)


def test_what_read_gives_goes_back_in():
    for file in [HADKAR, *sorted((SAMPLES / "untidy").iterdir())]:
        assert_goes_back_in(file)


def test_what_read_gives_of_thermoml_goes_back_in(shared):
    assert_goes_back_in(shared / "thermoml/s10765-011-1065-0.xml")


def test_runs_and_measurements_of_one_file_go_back_in_with_their_text():
    values = "liquid_1,liquid_2,w1,temperature_K,sigma_mN_m,notes\nhexane,toluene,0.5,298.15,21.4,'s Gravesande\n"
    table = stalagma.read(RUNS.read_bytes() + b"\n" + values.encode())
    again = stalagma.read(table)
    pd.testing.assert_frame_equal(again, table)
    assert (len(again), again.loc[6, "notes"], again.loc[6, "amount_1"]) == (7, "'s Gravesande", 0.5)
    assert len(stalagma.reduce(table)) == 6


def test_an_edited_table_is_taken_as_edited():
    table = stalagma.read(RUNS)
    table.loc[1, "x1"] = 0.25
    assert stalagma.reduce(table[1:3])["x1"].tolist() == [0.25, 0.4]


def test_the_results_of_reduce_can_be_fitted():
    assert stalagma.fit(stalagma.reduce(RUNS), "ideal")["status"].tolist() == ["ok"]


def test_choices_settle_what_a_table_leaves_open():
    table = pd.read_csv(RUNS).replace("toluene", "xylene").drop(columns="volume_mL")
    settled = stalagma.read(table, liquids={"xylene": "toluene"}, volume_mL=5)
    assert stalagma.reduce(settled)["sigma_mN_m"].tolist() == pytest.approx(SIGMAS, abs=0.001)


def test_a_refusal_has_the_message_of_the_command(capsys):
    for file in sorted((SAMPLES / "refuse").iterdir()):
        with pytest.raises(stalagma.BadInput) as refused:
            stalagma.reduce(file)
        assert str(refused.value) == command(capsys, "reduce", file)[2].strip()


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: stalagma.read("no-such-file.csv"), "cannot be read"),
        (lambda: stalagma.read([1, 2]), "a path, bytes or a DataFrame"),
        (lambda: stalagma.read(pd.DataFrame()), "empty"),
        (lambda: stalagma.read(RUNS, decimals=","), "no such choice"),
        (lambda: stalagma.reduce(HADKAR), "holds no drop runs"),
        (lambda: stalagma.fit(RUNS, model="redlich"), "redlich_kister"),
        (lambda: stalagma.predict({}), "liquid"),
        (lambda: stalagma.predict({"hexane": 0.7, "toluene": 0.7}), "1.4"),
        (lambda: stalagma.predict({"hexane": float("nan"), "toluene": None}), "hexane"),
        (lambda: stalagma.predict({"xylene": 1}), "ambiguous"),
        (lambda: stalagma.predict({"hexane": 1}, temperature_K=25), "°C"),
        (lambda: stalagma.predict({"hexane": 1}, temperature_K="25C"), "kelvin"),
    ],
)
def test_bad_input_raises_the_one_error(call, cause):
    with pytest.raises(stalagma.BadInput, match=cause):
        call()


def test_flags_and_assumptions_reach_the_caller():
    with pytest.warns(stalagma.Notice, match="CT-01: The delivered volume is not known") as caught:
        table = stalagma.reduce(pd.read_csv(RUNS).drop(columns="volume_mL").replace("toluene", "methylbenzene"))
    assert caught[0].filename == __file__
    assert "“methylbenzene” is taken as toluene (108-88-3)." in table.attrs["notes"]
    hadkar = pd.read_csv(HADKAR)
    with pytest.warns(stalagma.Notice, match=r"cyclohexane \+ toluene.*row 4"):
        stalagma.fit(hadkar.query("liquid_1 == 'cyclohexane' and liquid_2 == 'toluene'"))


def test_a_table_of_mixtures_is_answered_in_order_and_a_refused_row_stays_empty():
    wanted = pd.DataFrame({"liquid_1": ["water", "hexane", "water"], "temperature_K": [298.15, 600, 323.15]})
    with pytest.warns(stalagma.Notice, match="row 3: no prediction"):
        found = stalagma.predict(wanted)
    # IAPWS: 71.97 and 67.94 mN/m. Hexane's critical point is at 508 K.
    assert found["sigma_mN_m"].tolist() == pytest.approx([71.97, float("nan"), 67.94], abs=0.05, nan_ok=True)
    at_50_C = stalagma.predict(wanted[["liquid_1"]][:1].assign(x1=1), temperature_K=323.15)
    assert at_50_C.loc[0, "sigma_mN_m"] == pytest.approx(67.94, abs=0.05)


def test_a_question_says_how_to_answer_it_in_python():
    table = pd.DataFrame({"SDS (mM)": [1], "surface tension (mN/m)": [66.2]})
    with pytest.raises(stalagma.BadInput) as refused:
        stalagma.adsorption(table)
    (advice,) = refused.value.__notes__
    assert "stalagma.read" in advice and "liquid_2='NAME'" in advice and "temperature='TEMPERATURE'" in advice
    with pytest.warns(stalagma.Notice):
        assert stalagma.read(table, liquid_2="water", temperature="25C")["sigma_mN_m"].tolist() == [66.2]
