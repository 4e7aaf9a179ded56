"""Pages of a list. `next` names the last row given, so rows that come or go meanwhile do not shift what follows."""

from __future__ import annotations

from typing import Any

from django.core import signing
from django.db.models import Q, QuerySet
from rest_framework import exceptions, pagination
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.utils.urls import remove_query_param, replace_query_param

from ..services.querying.paging import MOST_COUNTED, CappedPaginator, rows_between

AFTER = "after"
PARAMETERS = ("page", "page_size", AFTER)


def _order_of(rows: QuerySet[Any]) -> list[str]:
    """The list's own order, with the id to break ties. The id alone, unless every row has a value to compare."""
    meta = rows.model._meta
    order: list[Any] = list(rows.query.order_by or meta.ordering)
    always_there = {field.name for field in meta.concrete_fields if not field.null and not field.is_relation}
    if not all(isinstance(name, str) and name.lstrip("-") in always_there for name in order):
        return ["id"]
    return order if {"id", "-id"} & set(order) else [*order, "id"]


def _later_than(order: list[str], values: list[str]) -> Q:
    """Later in the first field; or equal in it and later in the second; and so on."""
    later, equal = Q(), Q()
    for name, value in zip(order, values, strict=True):
        field = name.lstrip("-")
        later |= equal & Q(**{f"{field}__{'lt' if name.startswith('-') else 'gt'}": value})
        equal &= Q(**{field: value})
    return later


class Pages(pagination.PageNumberPagination):
    page_size = 100
    page_size_query_param = "page_size"
    max_page_size = 1000
    last_page_strings = ()

    def paginate_queryset(self, queryset: Any, request: Request, view: Any = None) -> list[Any]:
        self.order, self.address = _order_of(queryset), request.build_absolute_uri()
        self.signer = signing.Signer(salt=f"{queryset.model._meta.label} {self.order}")
        rows, size = queryset.order_by(*self.order), self.get_page_size(request) or self.page_size
        asked = request.query_params.get("page") or "1"
        if not (asked.isdecimal() and len(asked) < 10 and int(asked)):
            raise exceptions.NotFound("There is no such page. The first is 1.")
        self.number, self.counter = int(asked), CappedPaginator(rows, size, asked)
        if mark := request.query_params.get(AFTER):
            found = list(rows_between(rows.filter(_later_than(self.order, self._read(mark))), 0, size + 1))
        else:
            found = list(rows_between(rows, (self.number - 1) * size, self.number * size + 1))
            if not found and self.number > 1:
                raise exceptions.NotFound("There is no such page. The list is shorter.")
        self.last_before_more = found[size - 1] if len(found) > size else None
        return found[:size]

    def _read(self, mark: str) -> list[str]:
        try:
            return self.signer.unsign_object(mark)
        except signing.BadSignature:
            raise exceptions.ValidationError({AFTER: ["Take this value from `next` of the same list."]}) from None

    def get_next_link(self) -> str | None:
        if self.last_before_more is None:
            return None
        values = [str(getattr(self.last_before_more, name.lstrip("-"))) for name in self.order]
        address = replace_query_param(self.address, "page", self.number + 1)
        return replace_query_param(address, AFTER, self.signer.sign_object(values, compress=True))

    def get_previous_link(self) -> str | None:
        if self.number == 1:
            return None
        return replace_query_param(remove_query_param(self.address, AFTER), "page", self.number - 1)

    def get_paginated_response(self, data: Any) -> Response:
        count = self.counter.count if self.counter.is_exact else None
        links = {"next": self.get_next_link(), "previous": self.get_previous_link()}
        return Response({"count": count, **links, "results": data})

    def get_paginated_response_schema(self, schema: dict[str, Any]) -> dict[str, Any]:
        described = super().get_paginated_response_schema(schema)
        described["properties"]["count"] |= {"nullable": True, "description": f"Null above {MOST_COUNTED:,}."}
        return described

    def get_schema_operation_parameters(self, view: Any) -> list[Any]:
        text = "From `next`. The page then starts after the last row that was given, whatever has changed since."
        after = {"name": AFTER, "required": False, "in": "query", "description": text, "schema": {"type": "string"}}
        return [*super().get_schema_operation_parameters(view), after]
