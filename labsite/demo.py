"""The demo data: tables from the papers, and simulated runs. demo_data/README.md credits them."""

from importlib.resources import files

from django.db import transaction

from measurements.formats.reading.reader import Choices
from measurements.models import Import
from measurements.services.importing.imports import read_file, store_now
from measurements.services.importing.loose_ends import one_at_a_time
from measurements.services.importing.undoing import Undone, undo


def _stored() -> list[Import]:
    return list(Import.objects.filter(demo=True, state=Import.State.STORED).only("name"))


def load_demo() -> bool:
    """False if it was there already."""
    present = {record.name for record in _stored()}
    tables = sorted((files("labsite") / "demo_data").iterdir(), key=lambda file: file.name)
    missing = [file for file in tables if file.name.endswith(".csv") and file.name not in present]
    for file in missing:
        content, choices = file.read_bytes(), Choices()
        parsed = read_file(content, file.name, choices)
        store_now(content=content, name=file.name, choices=choices, parsed=parsed, demo=True)
    return bool(missing)


@one_at_a_time()
@transaction.atomic
def remove_demo() -> Undone:
    results = [undo(pk=record.pk, user=None) for record in _stored()]
    Import.objects.filter(demo=True, waterreferences=None).delete()
    return Undone(sum(r.runs for r in results), sum(r.measurements for r in results), sum(r.kept for r in results))
