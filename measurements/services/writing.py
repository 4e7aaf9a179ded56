"""The steps that all services share."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from typing import Any, Literal, TypeVar

from django.core.exceptions import ValidationError
from django.db import connection
from django.db.models import Model, QuerySet, TextField, Value
from django.utils import timezone

from ..science.checks import MAX_TEXT, check_text
from ..science.errors import BadInput, Problem
from .rights import User as User
from .rights import check_may_change

Record = TypeVar("Record", bound=Model)
Item = TypeVar("Item")
Values = Mapping[str, Any]


def advisory_lock(name: Literal["inputs", "imports"], *, alone: bool) -> None:
    """Take a lock until the transaction ends. On SQLite every writing transaction is alone already.

    Correcting a liquid, instrument or water reference holds "inputs" alone, and whatever reads them to store
    something holds it shared. Otherwise the correction could miss a run that is being saved at that moment.
    """
    advisory_lock_on(name, alone=alone)


def advisory_lock_on(key: str, *, alone: bool = True) -> None:
    """As `advisory_lock`, for any name: a second request with the same key waits for the first."""
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            number = int(digest(key)[:15], 16)
            cursor.execute(f"SELECT pg_advisory_xact_lock{'' if alone else '_shared'}(%s)", [number])


def draft(kind: type[Record], pk: int | None, values: Values, user: User = None) -> tuple[Record, set[str]]:
    """The locked record (or a new one) with these values set but not saved, and the fields that changed."""
    record = kind() if pk is None else kind._default_manager.select_for_update(no_key=True).get(pk=pk)
    if pk is not None and user is not None:
        check_may_change(user, record)
    changed = {name for name, value in values.items() if pk is None or getattr(record, name) != value}
    for name in changed:
        setattr(record, name, values[name])
    return record, changed


def check_fields(record: Model, *skipped: str) -> None:
    """Django's own checks (what is required, too long or taken), and the limit on free text."""
    computed = [field.name for field in record._meta.fields if not field.editable]
    try:
        record.full_clean(exclude=[*computed, *skipped], validate_constraints=False)
    except ValidationError as error:
        raise BadInput(Problem(name, " ".join(causes)) for name, causes in error.message_dict.items()) from None
    for field in record._meta.fields:
        if isinstance(field, TextField) and field.name not in (*computed, *skipped):
            _check_new_text(record, field.name)


def _check_new_text(record: Model, name: str) -> None:
    """A longer text that is stored already may stay, so that its record can still be corrected."""
    text = getattr(record, name)
    if len(text) > MAX_TEXT and not type(record)._default_manager.filter(pk=record.pk, **{name: text}).exists():
        check_text(name, text)


def store(record: Any, user: User, reason: str = "") -> None:
    """Save, with a line in the history."""
    if record._state.adding and hasattr(record, "created_by_id"):
        record.created_by = user
    record._history_user, record._change_reason = user, reason or None
    record.save()


def erase(record: Any, user: User, reason: str) -> None:
    """Delete, with a line in the history."""
    record._history_user, record._change_reason = user, reason or None
    copy(record).delete()  # Django takes the id from what it deletes, and the caller may still need it.


def write_history(records: QuerySet[Any], change: Literal["+", "~", "-"], user: User, reason: str) -> None:
    """History lines for many records in one statement, since bulk operations write none.

    For records that are gone, give their latest lines.
    """
    history = records.model if hasattr(records.model, "tracked_fields") else records.model.history.model
    tracked = history.tracked_fields
    extra = {
        "history_date": Value(timezone.now()),
        "history_type": Value(change),
        "history_change_reason": Value(reason),
    } | ({"history_user_id": Value(user.pk)} if user else {})
    rows = records.order_by().values_list(*(field.attname for field in tracked), *extra.values())
    select, parameters = rows.query.sql_with_params()
    quote = connection.ops.quote_name
    columns = ", ".join(quote(column) for column in (*(field.column for field in tracked), *extra))
    with connection.cursor() as cursor:
        cursor.execute(f"INSERT INTO {quote(history._meta.db_table)} ({columns}) {select}", parameters)


def digest(*parts: object) -> str:
    """A key for plain values. Keys are stored, so neither this nor what is passed to it may change."""
    return hashlib.blake2b(ascii(parts).encode(), digest_size=16).hexdigest()


def in_chunks(items: Sequence[Item], size: int = 5000) -> Iterator[Sequence[Item]]:
    for start in range(0, len(items), size):
        yield items[start : start + size]
