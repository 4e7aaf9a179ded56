"""The simulated sample runs, and short ways to store them. Expected values are from data/samples/runs-expected.csv."""

import csv
import io
from importlib.resources import files
from pathlib import Path

from django.contrib.auth.models import User
from django.core.management import call_command

from labsite.accounts.roles import give_role
from labsite.database import do_due_work
from measurements.formats.reading.reader import Choices
from measurements.science.entries import MixtureEntry, SourceEntry
from measurements.science.reduction.drop_weight import Reading
from measurements.services.importing.imports import read_file, store_now
from measurements.services.reported import save_measurement
from measurements.services.runs import save_run

DEMO = files("labsite") / "demo_data"
RUNS = DEMO / "simulated-runs.csv"
HADKAR = DEMO / "hadkar-measured.csv"
SAMPLES = Path(__file__).parent / "data" / "samples"
PUBLISHED = Path(__file__).parent / "data" / "published"
WATER = [107, 107, 107, 106]
SIGMAS = [28.085, 26.488, 25.2, 24.114, 22.849, 21.976]
PLAIN_SIGMAS = [26.261, 24.709, 23.469, 22.437, 21.228, 20.413]
work = do_due_work


def person(role, name=None, **fields):
    user = User.objects.create_user(name or role, **fields)
    give_role(user, role)
    return user


def counts(*drops):
    return tuple(Reading(n) for n in drops)


def pair(x1, first="cyclopentane", second="toluene"):
    return MixtureEntry((first, second), amounts=(x1, None))


def log_run(user=None, **values):
    """CT-02, unless told otherwise."""
    given = {"mixture": pair(0.2), "temperature_K": 298.15, "density_g_cm3": 0.8401, "readings": counts(*[262] * 4)}
    if "water_reference" not in values:
        given["water"] = {"readings": counts(*WATER), "volume_mL": 5}
    return save_run(values=given | values, user=user)


def report_value(mixture, sigma, temperature_K=298.15, source="A test", **values):
    given = {"mixture": mixture, "sigma_mN_m": sigma, "temperature_K": temperature_K, "source": SourceEntry(source)}
    return save_measurement(values=given | values, user=None)


def ingest(file, name="file.csv", **options):
    content = file.encode() if isinstance(file, str) else file if isinstance(file, bytes) else file.read_bytes()
    return store_now(
        content=content, name=name, choices=Choices(), parsed=read_file(content, name, Choices()), **options
    )


def run_request(**changes):
    """CT-02 for the API."""
    return {
        "label": "CT-02",
        "mixture": {"components": [{"liquid": "cyclopentane", "amount": 0.2}, {"liquid": "toluene"}]},
        "temperature_K": 298.15,
        "density_g_cm3": 0.8401,
        "readings": [262, 262, 262, 262],
        "water": {"volume_mL": 5, "readings": WATER},
    } | changes


def command(capsys, *arguments):
    """The exit code, standard output and standard error of a `stalagma` command."""
    code = 0
    try:
        call_command(*map(str, arguments))
    except SystemExit as stop:
        code = stop.code
    return code, *capsys.readouterr()


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text.lstrip("\ufeff"))))
