"""What all our admin pages have in common."""

from __future__ import annotations

import re
from typing import Any

from django.contrib import admin
from django.contrib.admin.utils import flatten_fieldsets, unquote
from django.core.exceptions import PermissionDenied
from django.core.paginator import Paginator
from django.db import models
from django.http import Http404, HttpRequest, HttpResponse
from django.template.response import TemplateResponse
from django.urls import reverse
from unfold.admin import ModelAdmin
from unfold.views import ChangeList
from unfold.widgets import UnfoldAdminTextareaWidget, UnfoldAdminTextInputWidget

from ..services.querying.narrowing import with_words
from ..services.querying.paging import CappedPaginator, rows_between
from ..services.rights import why_not
from ..services.versions import differences, version_of
from .fields import NumberField


def page_of(record: models.Model) -> str:
    return reverse(f"admin:{record._meta.app_label}_{record._meta.model_name}_change", args=[record.pk])


def show(request: HttpRequest, template: str, title: str, **context: Any) -> TemplateResponse:
    """One of our own pages, inside the admin's frame."""
    framed = {**admin.site.each_context(request), "title": title}
    return TemplateResponse(request, f"stalagma/{template}.html", framed | context)


class _List(ChangeList):
    def get_results(self, request: HttpRequest) -> None:
        super().get_results(request)
        self.full_result_count = self.result_count  # The heading would repeat the count, without saying it is capped.
        if not (self.show_all and self.can_show_all):
            start = (self.page_num - 1) * self.list_per_page if self.multi_page else 0
            self.result_list = rows_between(self.queryset, start, start + self.list_per_page)


class SearchesByWords:
    """For the lists of runs, measurements and comparisons. A phrase in quotes is one word."""

    def get_search_results(self, request: HttpRequest, queryset: Any, search_term: str) -> Any:
        words = (quoted or word for quoted, word in re.findall(r'"([^"]+)"|(\S+)', search_term))
        return with_words(queryset, words), False


class ReadOnlyAdmin(ModelAdmin):
    """Lists and shows."""

    list_per_page = 50
    list_filter_submit = True
    show_full_result_count = False
    actions: Any = None

    def get_paginator(self, request: HttpRequest, queryset: Any, per_page: int, *args: Any, **kwargs: Any) -> Any:
        return CappedPaginator(queryset, per_page, request.GET.get("p", "1"))

    def get_changelist(self, request: HttpRequest, **kwargs: Any) -> type[ChangeList]:
        return _List

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def visible(self, request: HttpRequest, object_id: str) -> Any:
        if not self.has_view_permission(request):
            raise PermissionDenied
        if (record := self.get_object(request, unquote(object_id))) is None:
            raise Http404
        return record

    def page(self, request: HttpRequest, template: str, title: str, **context: Any) -> TemplateResponse:
        return show(request, template, title, opts=self.opts, **context)


class ServiceAdmin(ReadOnlyAdmin):
    """Adds and corrects through a `ServiceForm`."""

    def has_add_permission(self, request: HttpRequest) -> bool:
        return ModelAdmin.has_add_permission(self, request)

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return ModelAdmin.has_change_permission(self, request, obj) and not (obj and why_not(request.user, obj))

    def get_object(self, request: HttpRequest, object_id: str, from_field: str | None = None) -> Any:
        # The version is read first: if the record then changes, the form is too old, never too new.
        version = version_of(self.model(pk=object_id)) if object_id.isdecimal() and len(object_id) < 19 else None
        if (record := super().get_object(request, object_id, from_field)) is not None:
            record.version_when_read = version
        return record

    def formfield_for_dbfield(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        if isinstance(db_field, models.FloatField):
            return db_field.formfield(form_class=NumberField)
        if isinstance(db_field, models.TextField):
            one_line = db_field.name == "excluded_reason"
            widget = UnfoldAdminTextInputWidget() if one_line else UnfoldAdminTextareaWidget({"rows": 2})
            return db_field.formfield(widget=widget)
        return super().formfield_for_dbfield(db_field, request, **kwargs)

    def get_fieldsets(self, request: HttpRequest, obj: Any = None) -> Any:
        if obj is None:
            return self.fieldsets
        if self.has_change_permission(request, obj):
            return [*self.fieldsets, (None, {"fields": ["reason", "version"]})]
        own = {field.name for field in self.opts.fields if field.editable} - {"readings"}
        return [(None, {"fields": [name for name in flatten_fieldsets(self.fieldsets) if name in own]})]

    def get_form(self, request: HttpRequest, obj: Any = None, change: bool = False, **kwargs: Any) -> Any:
        # Fields that the form declares in place of computed ones must not reach the model.
        computed = {field.name for field in self.opts.fields if not field.editable}
        kwargs["fields"] = [n for n in flatten_fieldsets(self.get_fieldsets(request, obj)) if n not in computed]
        form = super().get_form(request, obj, change, **kwargs)
        form.user = request.user
        return form

    def changeform_view(
        self, request: HttpRequest, object_id: str | None = None, form_url: str = "", extra_context: Any = None
    ) -> HttpResponse:
        if request.method == "GET":
            # Django opens a transaction even to show a form, which on SQLite would wait for every writer.
            return self._changeform_view(request, object_id, form_url, extra_context)
        if object_id and (reason := why_not(request.user, self.visible(request, object_id))):
            raise PermissionDenied(reason)
        return super().changeform_view(request, object_id, form_url, extra_context)

    def save_form(self, request: HttpRequest, form: Any, change: bool) -> Any:
        return form.write()

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        """The service has saved it."""

    def save_related(self, request: HttpRequest, form: Any, formsets: Any, change: bool) -> None:
        """The service has saved them."""

    def history_lines(self, record: Any) -> list[Any]:
        return list(record.history.select_related("history_user"))

    def history_view(self, request: HttpRequest, object_id: str, extra_context: Any = None) -> HttpResponse:
        record = self.visible(request, object_id)
        lines = Paginator(self.history_lines(record), 100).get_page(request.GET.get("p"))
        versions = [(line, list(differences(line))) for line in lines]
        title = f"History of {record}"
        return self.page(request, "history", title, original=record, versions=versions, lines=lines)


class DeletableAdmin(ServiceAdmin):
    """Whoever may change a record may delete it."""

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return self.has_change_permission(request, obj)

    def asked_to_delete(self, request: HttpRequest, object_id: str) -> tuple[Any, str]:
        """The record, if this user may delete it, and the reason given."""
        record = self.visible(request, object_id)
        if not self.has_delete_permission(request, record):
            raise PermissionDenied(why_not(request.user, record))
        return record, request.POST.get("reason", "").replace("\0", "")
