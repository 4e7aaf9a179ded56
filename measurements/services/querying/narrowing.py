"""Finds rows of the large tables by way of the small ones, so that the cost follows the matches and not the table."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from typing import Any

from django.db import connection
from django.db.models import Q, QuerySet

from measurements.models import DropRun, Isotherm, Measurement, Mixture, Source, System

MOST_LISTED = 2000
_TEXTS = """
WITH RECURSIVE found (latest) AS (
    SELECT min({column}) FROM {table} WHERE {column} > ''
    UNION ALL
    SELECT (SELECT min({column}) FROM {table} WHERE {column} > '' AND {column} > latest) FROM found WHERE latest > ''
)
SELECT latest FROM found WHERE latest > ''
"""


def ids_of(rows: QuerySet[Any]) -> list[int] | QuerySet[Any]:
    """For an `__in`: a list if they are few, and else a subquery.

    A database cannot tell how many rows a subquery will match. It guesses many, and if there are none it reads the
    whole of the outer table, hoping to fill a page soon. With many matches that guess is right.
    """
    ids = rows.order_by().values_list("pk", flat=True)
    listed = list(ids[: MOST_LISTED + 1])
    return listed if len(listed) <= MOST_LISTED else ids


def texts_in(kind: Any, field: str) -> list[str]:
    """The different texts of a field that has few. It jumps from one to the next in the field's index."""
    with connection.cursor() as cursor:
        cursor.execute(_TEXTS.format(table=kind._meta.db_table, column=kind._meta.get_field(field).column))
        return [text for (text,) in cursor.fetchall()]


def flagged(codes: Collection[str]) -> QuerySet[Measurement]:
    """Those with any of these flags."""
    texts = [text for text in texts_in(Measurement, "flag_codes") if not set(text.split()).isdisjoint(codes)]
    return Measurement.objects.filter(flag_codes__gt="", flag_codes__in=texts)


def of_liquid(rows: QuerySet[Any], liquid_id: int) -> QuerySet[Any]:
    """Those systems, mixtures, isotherms or runs, or records with an `isotherm`, that hold this liquid."""
    systems = ids_of(System.objects.filter(liquids=liquid_id))
    if rows.model is System:
        return rows.filter(pk__in=systems)
    if rows.model is Mixture:
        return rows.filter(system__in=systems)
    if rows.model is DropRun:
        return rows.filter(_is_run_of(systems))
    return _in_isotherms(rows, Isotherm.objects.filter(system__in=systems))


def with_words(rows: QuerySet[Any], words: Iterable[str]) -> QuerySet[Any]:
    """Those with each word in their system's name; or else in a run's label, or in the others' citation."""
    for word in words:
        systems = ids_of(System.objects.filter(name__icontains=word))
        if rows.model is DropRun:
            rows = rows.filter(Q(pk__in=ids_of(DropRun.objects.filter(label__icontains=word))) | _is_run_of(systems))
        else:
            sources = ids_of(Source.objects.filter(citation__icontains=word))
            rows = _in_isotherms(rows, Isotherm.objects.filter(Q(system__in=systems) | Q(source__in=sources)))
    return rows


def _is_run_of(systems: list[int] | QuerySet[Any]) -> Q:
    """A reduced run is found by its isotherm, since a system has few of those and may have thousands of mixtures."""
    of_systems = Q(mixture__system__in=systems)
    # In this order, a run that is reduced between the two queries is still found.
    waiting = ids_of(DropRun.objects.unfinished().filter(of_systems))
    isotherms = ids_of(Isotherm.objects.filter(system__in=systems).exclude(source__kind=Source.Kind.REPORTED))
    results = Measurement.objects.filter(isotherm__in=isotherms, run__isnull=False).order_by()
    reduced = list(results.values_list("run", flat=True)[: MOST_LISTED + 1])
    if not isinstance(waiting, list) or len(reduced) > MOST_LISTED:
        return of_systems
    # A corrected run may have left its system, and its result not yet.
    moved = DropRun.objects.unfinished().filter(pk__in=reduced).exclude(of_systems).values_list("pk", flat=True)
    return Q(pk__in={*waiting, *reduced} - set(moved))


def _in_isotherms(rows: QuerySet[Any], isotherms: QuerySet[Isotherm]) -> QuerySet[Any]:
    return rows.filter(**{"pk__in" if rows.model is Isotherm else "isotherm__in": ids_of(isotherms)})
