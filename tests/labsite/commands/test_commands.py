import json
import subprocess

import pytest
from django.db import transaction

from benchmarks.server import STALAGMA, environment
from measurements.models import DropRun, Import, Isotherm, Liquid, Measurement
from measurements.science.entries import MixtureEntry
from measurements.science.reduction.drop_weight import Reading
from measurements.services.liquids import save_liquid
from modeling.models import Comparison
from tests.lab import DEMO, HADKAR, RUNS, SAMPLES, command, ingest, log_run, pair, report_value, rows_of, work

REFUSALS = {
    "ambiguous-liquid-xylene": "xylene” is ambiguous",
    "density-in-kg-m3-under-a-g-cm3-header": "kg/m³",
    "mole-fraction-above-one-in-row-3": "row 3",
    "no-water-reference": "water",
    "zero-drops-in-row-4": "row 4",
}


def test_reduce_needs_no_database_and_gives_the_expected_values(tmp_path):
    arguments = [*STALAGMA, "reduce", RUNS, "--format", "csv"]
    done = subprocess.run(arguments, env=environment(tmp_path / "home"), capture_output=True, text=True)
    assert (done.returncode, done.stderr, list(tmp_path.iterdir())) == (0, "", [])
    for row, expected in zip(rows_of(done.stdout), rows_of((SAMPLES / "runs-expected.csv").read_text()), strict=True):
        assert row["run"] == expected.pop("run") and {"x1", "temperature_K", "u_sigma_mN_m", "flags"} <= set(row)
        assert {name: float(row[name]) for name in expected} == pytest.approx(
            {n: float(v) for n, v in expected.items()}, abs=0.001
        )


@pytest.mark.django_db
@pytest.mark.parametrize("name", REFUSALS)
@pytest.mark.parametrize("door", ["reduce", "fit", "ingest"])
def test_every_command_refuses_the_bad_samples(capsys, name, door):
    code, out, err = command(capsys, door, SAMPLES / f"refuse/{name}.csv")
    assert (code, out) == (1, "") and REFUSALS[name] in err.replace(name, "")
    assert not Liquid.objects.exists()


def test_a_missing_file_a_wrong_model_and_a_wrong_kind_get_a_message(capsys):
    assert "cannot be read" in command(capsys, "reduce", "no-such-file.csv")[2]
    assert "redlich_kister" in command(capsys, "fit", RUNS, "--model", "redlich")[2]
    assert "holds no drop runs" in command(capsys, "reduce", HADKAR)[2]


def test_flags_settle_what_a_file_leaves_open(capsys, tmp_path):
    file = tmp_path / "runs.csv"
    file.write_text(RUNS.read_text().replace("toluene", "xylene").replace("volume_mL", "Spalte 8"))
    flags = ["--liquid", "xylene=toluene", "--column", "Spalte 8=volume_mL", "--format", "json"]
    assert json.loads(command(capsys, "reduce", file, *flags)[1])[0]["sigma_mN_m"] == pytest.approx(28.085, abs=0.001)


def test_fit_gives_the_least_squares_values_of_the_published_table(capsys):
    code, out, _ = command(
        capsys, "fit", DEMO / "benzyl-alcohol-phenylethanol.csv", "--model", "redlich_kister:4", "--format", "csv"
    )
    row = rows_of(out)[0]
    assert (code, row["liquid_1"], row["temperature_K"], row["status"]) == (0, "benzyl alcohol", "298.15", "ok")
    assert list(json.loads(row["parameters"]).values()) == pytest.approx([-1.623, 0.627, 0.457, -0.559], abs=0.001)


@pytest.mark.django_db
@pytest.mark.parametrize("file", [RUNS, DEMO / "benzyl-alcohol-phenylethanol.csv", DEMO / "benzene-hexane-pure.csv"])
def test_fit_and_the_database_agree(capsys, file):
    ingest(file)
    work()

    def figures(text):
        return sorted(
            (r["liquid_1"], r["temperature_K"], r["model"], r["rank"], r["cv_aad_percent"][:6]) for r in rows_of(text)
        )

    direct = figures(command(capsys, "fit", file, "--format", "csv")[1])
    assert direct and direct == figures(command(capsys, "export", "--table", "fits")[1])


@pytest.mark.django_db
def test_ingest_without_a_worker_says_what_is_pending_and_work_finishes_it(capsys):
    code, out, err = command(capsys, "ingest", HADKAR)
    assert (code, out) == (0, "") and "Pending: 22 isotherms to compare" in err and "stalagma work" in err
    assert "22 systems are compared" in command(capsys, "work")[2]
    exported = rows_of(command(capsys, "export", "--format", "csv")[1])
    given = rows_of(HADKAR.read_text())
    for name in ("x1", "temperature_K", "sigma_mN_m"):
        assert [float(row[name]) for row in exported] == [float(row[name]) for row in given]
    assert [row["source"] for row in exported] == [row["source"] for row in given]
    assert "added nothing; 132 rows were stored already" in command(capsys, "ingest", HADKAR)[2]
    assert len(rows_of(command(capsys, "export", "--liquid", "CS2")[1])) == 24
    assert "temperature_K" in command(capsys, "export", "--temperature-K", "warm")[2]


@pytest.mark.django_db
def test_a_dry_run_and_one_bad_file_among_good_ones_store_nothing(capsys, tmp_path):
    assert "would add 6 runs" in command(capsys, "ingest", RUNS, "--dry-run")[2]
    (bad := tmp_path / "bad.csv").write_text(RUNS.read_text().replace("0.817", "NaN"))
    code, _, err = command(capsys, "ingest", HADKAR, bad)
    assert code == 1 and "bad.csv, row 4" in err and "Nothing was stored" in err
    assert not any(kind.objects.exists() for kind in (Import, Liquid, Measurement, DropRun))


def snapshot():
    work()
    results = Measurement.objects.select_related("mixture", "isotherm__source")
    return sorted((str(m), round(m.sigma_mN_m, 9), round(m.u_sigma_mN_m or 0, 9), m.excluded_reason) for m in results)


@pytest.mark.django_db
@pytest.mark.parametrize("files", [["all.xlsx"], ["all.eln"], ["runs.csv", "reported.csv"]])
def test_an_export_restores_everything_and_adds_nothing_to_its_own_database(capsys, tmp_path, files):
    with transaction.atomic():
        ingest(RUNS)
        save_liquid(values={"name": "=our oil", "molar_mass_g_mol": 880}, user=None)
        readings = (Reading(30, 0.51, 95), Reading(30, 0.512), Reading(30, 0.4, excluded_reason="+bubble"))
        log_run(mixture=MixtureEntry(("hexane", "=our oil"), "mass_g", (2.5, 7.5)), readings=readings, notes="@home")
        log_run(density_g_cm3=None, excluded_reason="dirty tip")
        report_value(pair(0.3, "ethanol", "water"), 28.2, u_sigma_mN_m=0.1, source="-a paper")
        before = snapshot()
        options = {"runs.csv": ["--table", "runs"], "reported.csv": ["--origin", "reported"]}
        for name in files:
            assert command(capsys, "export", "--output", tmp_path / name, *options.get(name, []))[0] == 0
        paths = [tmp_path / name for name in files]
        assert command(capsys, "ingest", *paths)[0] == 0
        assert snapshot() == before
        transaction.set_rollback(True)
    code, _, err = command(capsys, "ingest", *paths)
    assert code == 0, err
    assert snapshot() == before
    assert DropRun.objects.get(notes="@home").replicates() == readings


@pytest.mark.django_db
@pytest.mark.parametrize("name", ["all.csv", "all.xml"])
def test_exported_results_of_runs_are_known_again(capsys, tmp_path, name):
    ingest(RUNS)
    ingest(DEMO / "propionic-acid-water.csv")
    work()
    command(capsys, "export", "--output", tmp_path / name)
    assert "added nothing; 22 rows" in command(capsys, "ingest", tmp_path / name)[2]


@pytest.mark.django_db
def test_undo_by_number(capsys):
    record = ingest(RUNS)
    work()
    assert "Took out 6 runs" in command(capsys, "undo", record.pk)[2]
    assert not Isotherm.objects.exists() and not Comparison.objects.exists()
    assert command(capsys, "undo", record.pk)[0] == 1
