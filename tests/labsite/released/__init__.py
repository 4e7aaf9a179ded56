"""A backup made by each release, which every later one must open. Never remake or remove one.

A release that changes the schema adds its own with `python -m tests.labsite.released`. The runs are simulated.
"""

from pathlib import Path

BACKUPS = sorted(Path(__file__).parent.glob("*.zip"))

FILL = """
from django.core.files.uploadedfile import SimpleUploadedFile
from measurements.models import *
from measurements.science.substances.substance import Override
from measurements.services import attachments, liquids, runs, series, trash
from labsite.accounts.authentication import make_token
from labsite.schedule import add_missing_entries
from tests.lab import *
add_missing_entries()
manager, member = person("manager"), person("member", password="drops-and-densities")
make_token(user=member, name="a script", read_only=True)
ingest(RUNS, "simulated-runs.csv", user=member, demo=True)
ingest(DEMO / "propionic-acid-water.csv", "propionic-acid-water.csv")
toluene = Liquid.objects.get(name="toluene")
overrides = [Override("permittivity", 2.38, "Hadkar 2015", 298.15)]
liquids.save_liquid(pk=toluene.pk, values={"overrides": overrides}, user=manager)
lot = liquids.save_lot(values={"liquid": toluene, "label": "µ-1"}, user=member)
work()
runs.save_run(pk=2, values={"notes": "Ünïcode", "lots": [lot]}, user=member, reason="a note")
runs.approve_run(pk=1, approved=True, user=manager)
project = series.save_project(values={"name": "A thesis"}, user=member)
first = series.save_series(values={"name": "First series", "project": project}, user=member)
runs.save_run(pk=3, values={"series": first}, user=member)
attachments.attach(holder=first, file=SimpleUploadedFile("log.txt", "25 °C".encode()), user=member)
trash.delete(kind=DropRun, pk=6, user=member, reason="a test")
work()
"""

CHECK = """
import hashlib, json
from django.contrib.auth.models import User
from labsite.accounts.roles import role_of
from labsite.database import do_due_work
from measurements.models import *
from measurements.services import trash, runs
from modeling.admin.report import stored_report
from modeling.models import Comparison
member, old = User.objects.get(username="member"), list(Comparison.objects.all())
copy = DropRun.objects.get(label="CT-02")
new = runs.save_run(values={"mixture": copy.entry().mixture, "temperature_K": 298.15, "readings": copy.replicates(),
    "density_g_cm3": 0.8401, "water_reference": copy.water_reference, "label": "new", "simulated": True}, user=member)
trash.restore(pk=Deleted.objects.get().pk, user=member)
do_due_work()
print(json.dumps({
    "sigmas": [round(run.measurement.sigma_mN_m, 3) for run in DropRun.objects.order_by("id")],
    "reported": Measurement.objects.filter(run=None).count(),
    "old comparisons": sorted(len(stored_report(comparison, {})["points"]) for comparison in old),
    "history": [line.history_change_reason.partition(" (")[0] for line in copy.history.all()],
    "kept": [copy.notes, str(copy.lots.get()), copy.measured_at.year, PropertyOverride.objects.get().value],
    "approved": [run.label for run in DropRun.objects.exclude(approved_at=None)],
    "account": [role_of(member), member.check_password("drops-and-densities"), member.tokens.get().read_only],
    "files": [hashlib.sha256(i.original.content).hexdigest() == i.original_id for i in Import.objects.all()],
}))
"""

# What release 0.1.0 could not store.
CHECK_SINCE_0_2 = """
import json
from measurements.models import *
from modeling.models import Comparison
attached, packed = Attachment.objects.get(), Comparison.objects.filter(packed__isnull=False).order_by("pk").first()
print(json.dumps({
    "series": [attached.series.name, attached.series.project.name, attached.series.runs.get().label],
    "attached": bytes(attached.original.content).decode(),
    "packed comparison": sorted(round(point["sigma_mN_m"], 3) for point in packed.points),
}))
"""
EXPECTED_SINCE_0_2 = {
    "series": ["First series", "A thesis", "CT-03"],
    "attached": "25 °C",
    "packed comparison": [21.976, 22.849, 24.114, 25.2, 26.488, 28.085],
}

EXPECTED = {
    "sigmas": [28.085, 26.488, 25.2, 24.114, 22.849, 21.976, 26.488],
    "reported": 16,
    "old comparisons": [5, 6, 16],
    "history": ["a note", "Imported from simulated-runs.csv"],
    "kept": ["Ünïcode", "toluene, lot µ-1", 2026, 2.38],
    "approved": ["CT-01"],
    "account": ["member", True, True],
    "files": [True, True],
}
