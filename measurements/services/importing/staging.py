"""Rows that wait in a temporary table, from which one statement stores them.

Only this connection sees such a table, filling it takes no lock, and it goes when the process dies.
"""

from __future__ import annotations

import json
import secrets
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import lru_cache
from itertools import chain, islice
from typing import Any

from django.db import connection, models
from django.utils import timezone

from ..writing import User

# Few enough for SQLite's limit of 32,766 values in a statement.
_ROWS_A_STATEMENT = 500
_encode = json.JSONEncoder(allow_nan=False).encode


def reserve_ids(kind: Any, count: int) -> Sequence[int]:
    """Ids that no other record will get, so that rows can name each other before they are stored."""
    if not count:
        return []
    table = kind._meta.db_table
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            numbers = "SELECT nextval(pg_get_serial_sequence(%s, 'id')) FROM generate_series(1, %s)"
            cursor.execute(numbers, [table, count])
            return [pk for (pk,) in cursor.fetchall()]
        cursor.execute("UPDATE sqlite_sequence SET seq = seq + %s WHERE name = %s", [count, table])
        if not cursor.rowcount:
            cursor.execute("INSERT INTO sqlite_sequence (name, seq) VALUES (%s, %s)", [table, count])
        (last,) = cursor.execute("SELECT seq FROM sqlite_sequence WHERE name = %s", [table]).fetchone()
        return range(last - count + 1, last + 1)


class Staged:
    """New rows of one model. They bring their ids if they are `numbered`, and otherwise get them when stored."""

    def __init__(self, kind: Any, *, numbered: bool = True) -> None:
        self.kind, self.count = kind, 0
        self._fields = [field for field in kind._meta.concrete_fields if numbered or not field.primary_key]
        self._table, self._columns = _quoted([kind._meta.db_table]), _quoted(field.column for field in self._fields)
        self._name = f"staged_{secrets.token_hex(8)}"

    def add(self, rows: Iterable[Mapping[str, Any]]) -> range:
        """Each row is as `vars` of a record, and what it leaves out takes the default. Returns the rows' places."""
        rows, defaults, start = iter(rows), vars(self.kind()), self.count
        writers = [(field.attname, defaults[field.attname], _writer(field)) for field in self._fields]
        marks = f"({', '.join(['%s'] * (len(writers) + 1))})"
        while chunk := list(islice(rows, _ROWS_A_STATEMENT)):
            if not self.count:
                self._create()
            columns: list[Iterable[Any]] = [range(self.count, self.count + len(chunk))]
            for name, default, write in writers:
                values = [row.get(name, default) for row in chunk]
                columns.append(map(write, values) if write else values)
            flat = list(chain.from_iterable(zip(*columns, strict=True)))
            _execute(f"INSERT INTO {self._name} VALUES {', '.join([marks] * len(chunk))}", flat)
            self.count += len(chunk)
        return range(start, self.count)

    def _create(self) -> None:
        like = f"SELECT 0 AS place, {self._columns} FROM {self._table} WHERE FALSE"
        _execute(f"CREATE TEMPORARY TABLE {self._name} AS {like}")
        _execute(f"CREATE INDEX {self._name}_place ON {self._name} (place)")

    def drop(self) -> None:
        _execute(f"DROP TABLE IF EXISTS {self._name}")

    def store(self) -> None:
        if self.count:
            with _json_unchecked():
                self._copy(self._table, self._columns, self._columns, range(self.count))

    def store_new(self, part: range) -> None:
        """Leaves out a row whose unique key is stored already."""
        self._copy(self._table, self._columns, self._columns, part, ending="ON CONFLICT DO NOTHING")

    def store_links(self, to: str) -> None:
        """Leaves out a row whose field `to` names a record that has been deleted meanwhile."""
        field = self.kind._meta.get_field(to)
        stored = f"AND EXISTS (SELECT 1 FROM {field.related_model._meta.db_table} t WHERE t.id = {field.column})"
        self._copy(self._table, self._columns, self._columns, range(self.count), condition=stored)

    def store_first_lines(self, part: range, user: User, reason: str = "") -> None:
        """The lines in the history that say that these rows were added."""
        history, now = self.kind.history.model, connection.ops.adapt_datetimefield_value(timezone.now())
        tracked = _quoted(field.column for field in history.tracked_fields)
        self._copy(
            history._meta.db_table,
            f"{tracked}, history_type, history_date, history_user_id, history_change_reason",
            f"{tracked}, '+', %s, %s, %s",
            part,
            [now, user and user.pk, reason or None],
        )

    def stored_ids(self, key: str) -> dict[str, int]:
        """After `store_new`: by this unique field, the id that each row has or had already."""
        if not self.count:
            return {}
        with connection.cursor() as cursor:
            cursor.execute(f"SELECT t.{key}, t.id FROM {self._name} s JOIN {self._table} t ON t.{key} = s.{key}")
            return dict(cursor.fetchall())

    def _copy(
        self,
        table: str,
        columns: str,
        values: str,
        part: range,
        parameters: Sequence[Any] = (),
        *,
        condition: str = "",
        ending: str = "",
    ) -> None:
        if part:
            rows = f"SELECT {values} FROM {self._name} WHERE place >= %s AND place < %s {condition} ORDER BY place"
            _execute(f"INSERT INTO {table} ({columns}) {rows} {ending}", [*parameters, part.start, part.stop])


@contextmanager
def _json_unchecked() -> Iterator[None]:
    """SQLite would parse all the JSON that was encoded here, which takes a fifth of the time that others must wait."""
    if connection.vendor != "sqlite":
        yield
        return
    _execute("PRAGMA ignore_check_constraints = ON")
    try:
        yield
    finally:
        _execute("PRAGMA ignore_check_constraints = OFF")


def _quoted(names: Iterable[str]) -> str:
    return ", ".join(map(connection.ops.quote_name, names))


def _execute(statement: str, parameters: Sequence[Any] | None = None) -> None:
    with connection.cursor() as cursor:
        cursor.execute(statement, parameters)


def _writer(field: Any) -> Callable[[Any], Any] | None:
    """What makes a value fit for the database. Numbers and texts need nothing."""
    if isinstance(field, models.JSONField):
        return _as_json
    if isinstance(field, models.DateTimeField):
        return lru_cache(maxsize=1)(connection.ops.adapt_datetimefield_value)
    return None


def _as_json(value: Any) -> str | None:
    if value is None:
        return None
    if not value:  # Most lists and dictionaries of a measurement are empty, and the encoder is slow to start.
        return "{}" if isinstance(value, dict) else "[]"
    return _encode(value)
