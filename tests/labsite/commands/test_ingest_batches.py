"""`ingest` of a folder, a pattern or an archive."""

import shutil
import tarfile

import pytest

from measurements.models import DropRun, Measurement
from tests.lab import RUNS, command

pytestmark = pytest.mark.django_db
# shared/thermoml/README.md counts the surface tensions of this file.
PAPER, POINTS = "j.tca.2005.08.034.xml", 37


@pytest.fixture
def folder(shared, tmp_path):
    """As in NIST's archive: a folder for each publisher, and a JSON file beside each XML file."""
    publisher = tmp_path / "data" / "10.1016"
    publisher.mkdir(parents=True)
    content = (shared / "thermoml" / PAPER).read_bytes()
    (publisher / PAPER).write_bytes(content)
    (publisher / "sound.xml").write_bytes(content.replace(b"Surface tension liquid-gas, N/m", b"Speed of sound, m/s"))
    (publisher / "sound.json").write_text("{}")
    (publisher / f"._{PAPER}").write_bytes(b"\x00\x05\x16\x07")
    return publisher.parent


@pytest.mark.parametrize("form", ["folder", "pattern", "expanded pattern", "gztar", "zip"])
def test_files_with_no_surface_tension_are_passed_over(capsys, folder, form):
    places = {"folder": [folder], "pattern": [f"{folder}/*/*.xml"], "expanded pattern": [*folder.glob("*/[a-z]*.xml")]}
    given = places.get(form) or [shutil.make_archive(str(folder.parent / "ThermoML.v1"), form, folder)]
    code, _, err = command(capsys, "ingest", *given)
    assert (code, Measurement.objects.count()) == (0, POINTS), err
    assert "Passed over (1): XML files with no surface tension" in err


def test_a_folder_may_hold_tables_and_a_readme(capsys, tmp_path):
    shutil.copy(RUNS, tmp_path)
    (tmp_path / "README.txt").write_text("Monday's runs")
    (tmp_path / "~$runs.xlsx").write_text("Excel's lock")
    assert command(capsys, "ingest", tmp_path)[0] == 0
    assert DropRun.objects.count() == 6


def test_a_file_whose_points_are_all_left_out_stops_no_other(capsys, folder):
    content = (folder / "10.1016" / PAPER).read_bytes()
    (folder / "odd.xml").write_bytes(content.replace(b"Temperature, K", b"Upper temperature, K"))
    code, _, err = command(capsys, "ingest", folder)
    assert (code, Measurement.objects.count()) == (0, POINTS) and "no surface tension that can be stored" in err


def test_damage_and_emptiness_are_told_and_store_nothing(capsys, folder):
    def refusal(place):
        code, _, err = command(capsys, "ingest", place)
        assert code == 1 and not Measurement.objects.exists()
        return err

    assert "no file matches" in refusal(f"{folder}/*.ods")
    assert "No file with runs or surface tensions" in refusal(f"{folder}/*/sound.*")
    assert "holds no runs and no measurements" in refusal(folder / "10.1016/sound.xml")
    with tarfile.open(archive := folder.parent / "cut.tgz", "w:gz") as packed:
        packed.add(folder, "data")
    archive.write_bytes(archive.read_bytes()[:-300])
    assert "cut short" in refusal(archive)
    (folder / "cut.xml").write_bytes((folder / "10.1016" / PAPER).read_bytes()[:900])
    assert "cut.xml" in refusal(folder)
