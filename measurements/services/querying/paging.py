"""Paging whose cost does not grow with the table."""

from __future__ import annotations

from functools import cached_property
from typing import Any

from django.core.cache.backends.locmem import LocMemCache
from django.core.exceptions import EmptyResultSet
from django.core.paginator import Paginator
from django.db import connection
from django.db.models import QuerySet

from ..writing import digest

MOST_COUNTED = 20_000

# The lists that were just found too long to count. Their next pages need not find that out again.
_TOO_LONG = LocMemCache("lists too long to count", {"TIMEOUT": 60})


def rows_between(rows: QuerySet[Any], start: int, stop: int) -> QuerySet[Any]:
    """As a slice. The ids are found first, so that the joins for showing a row are made only for those shown."""
    shown = rows.all()
    shown.query.clear_where()
    ids = list(rows.values_list("pk", flat=True)[start:stop])
    found = shown.filter(pk__in=ids)
    # If a row was deleted in between, a page that is too short would pass for the last one.
    return found if len(found) == len(ids) else rows[start:stop]


class CappedPaginator(Paginator):
    """Counts no further than `MOST_COUNTED` rows, or than the page after the one asked for."""

    template_name = "stalagma/parts/pagination.html"

    def __init__(self, rows: Any, per_page: int, asked: str) -> None:
        super().__init__(rows, per_page)
        page = int(asked) if asked.isdecimal() and len(asked) < 10 else 1
        self.rows, self.limit = rows, max(MOST_COUNTED, page * per_page)

    @cached_property
    def count(self) -> int:
        counted = self.rows.order_by().values("pk")[: self.limit + 1]
        try:
            key = digest(connection.settings_dict["NAME"], *counted.query.sql_with_params())
        except EmptyResultSet:
            return 0
        if (count := _TOO_LONG.get(key)) is None and (count := counted.count()) > self.limit:
            _TOO_LONG.set(key, count)
        return int(count)

    @property
    def is_exact(self) -> bool:
        return self.count <= self.limit
