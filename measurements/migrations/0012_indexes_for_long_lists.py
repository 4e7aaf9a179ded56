from contextlib import suppress
from typing import Any

from django.db import DatabaseError, migrations, models, transaction

# Only PostgreSQL gets these. A SQLite database is small, and each index lengthens the moment for which an import locks it.
PLAIN = {
    "measurement_temperature": 'measurements_measurement ("temperature_K")',
    "measurement_sigma": 'measurements_measurement ("sigma_mN_m")',
}
# These find a part of a text. They need the extension pg_trgm; without it, searches read whole tables.
TRIGRAMS = {
    "run_label_parts": "measurements_droprun USING gin (upper(label) gin_trgm_ops)",
    "system_name_parts": "measurements_system USING gin (upper(name) gin_trgm_ops)",
    "source_citation_parts": "measurements_source USING gin (upper(citation) gin_trgm_ops)",
}


def add_indexes(apps: Any, editor: Any) -> None:
    if editor.connection.vendor != "postgresql":
        return
    for name, definition in PLAIN.items():
        editor.execute(f"CREATE INDEX {name} ON {definition}")
    with suppress(DatabaseError), transaction.atomic():
        editor.execute("CREATE EXTENSION IF NOT EXISTS pg_trgm")
        for name, definition in TRIGRAMS.items():
            editor.execute(f"CREATE INDEX {name} ON {definition}")


def drop_indexes(apps: Any, editor: Any) -> None:
    for name in (*PLAIN, *TRIGRAMS):
        editor.execute(f"DROP INDEX IF EXISTS {name}")


class Migration(migrations.Migration):
    dependencies = [("measurements", "0011_loose_ends_of_imports")]

    operations = [
        migrations.AddIndex("droprun", models.Index(fields=["operator"], name="run_operator")),
        migrations.AddIndex(
            "droprun", models.Index(fields=["id"], condition=~models.Q(excluded_reason=""), name="run_excluded")
        ),
        migrations.AddIndex(
            "measurement",
            models.Index(fields=["id"], condition=~models.Q(excluded_reason=""), name="measurement_excluded"),
        ),
        migrations.RemoveIndex("measurement", "measurement_flagged"),
        migrations.AddIndex(
            "measurement",
            models.Index(fields=["flag_codes"], condition=models.Q(flag_codes__gt=""), name="measurement_flags"),
        ),
        migrations.RunPython(add_indexes, drop_indexes),
    ]
