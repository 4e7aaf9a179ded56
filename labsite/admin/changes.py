"""Who changed what, when and why, across all records."""

from __future__ import annotations

from typing import Any

from django import forms
from django.contrib.admin.models import LogEntry
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.urls import reverse

from measurements import models
from measurements.admin.base import show
from measurements.admin.list_filters import people
from measurements.services.importing.loose_ends import put_in_ahead
from measurements.services.rights import is_manager
from measurements.services.versions import with_differences

SHOWN = 50
KINDS: dict[str, Any] = {
    "Runs": models.DropRun,
    "Series": models.Series,
    "Projects": models.Project,
    "Measurements": models.Measurement,
    "Water references": models.WaterReference,
    "Instruments": models.Instrument,
    "Liquids": models.Liquid,
    "Lots": models.Lot,
    "Systems": models.System,
    "Sources": models.Source,
    "Imports": models.Import,
    "Attachments": models.Attachment,
}
ACCOUNTS = "People, tokens and schedule"


class WhoAndWhen(forms.Form):
    person = forms.ChoiceField(
        choices=lambda: [("", "Everyone"), *people()], required=False, widget=forms.Select({"class": "st-input"})
    )
    first_day = forms.DateField(required=False, widget=forms.DateInput({"class": "st-input", "type": "date"}))
    last_day = forms.DateField(required=False, widget=forms.DateInput({"class": "st-input", "type": "date"}))

    def narrow(self, lines: QuerySet[Any], who: str, when: str) -> QuerySet[Any]:
        """`who` and `when` name the lines' fields."""
        if not self.is_valid():
            return lines.none()
        lookups = {"person": f"{who}__username", "first_day": f"{when}__date__gte", "last_day": f"{when}__date__lte"}
        return lines.filter(**{lookups[name]: value for name, value in self.cleaned_data.items() if value})


def changes_page(request: HttpRequest) -> HttpResponse:
    if not request.user.has_perm("measurements.view_droprun"):
        raise PermissionDenied
    names = [*KINDS, *([ACCOUNTS] if is_manager(request.user) else [])]
    name = request.GET["kind"] if request.GET.get("kind") in names else names[0]
    before = request.GET.get("before", "")
    below = int(before) if before.isdecimal() and len(before) < 10 else 2**31 - 1
    form = WhoAndWhen(request.GET)
    context: dict[str, Any] = {"names": names, "name": name, "form": form}
    if name == ACCOUNTS:
        entries = LogEntry.objects.exclude(content_type__app_label="measurements").select_related("user")
        entries = form.narrow(entries, "user", "action_time")
        lines = context["entries"] = list(entries.filter(pk__lt=below).order_by("-pk")[:SHOWN])
    else:
        kind = KINDS[name]
        history = form.narrow(kind.history.filter(pk__lt=below), "history_user", "history_date")
        for unfinished in put_in_ahead(kind.history.model):
            history = history.exclude(pk__range=unfinished)
        lines = list(history.select_related("history_user").order_by("-history_id")[:SHOWN])
        stored = set(kind.objects.filter(pk__in=[line.id for line in lines]).values_list("pk", flat=True))
        for line in lines:
            line.record_name = (
                f"{kind._meta.verbose_name} {getattr(line, 'label', '') or getattr(line, 'name', line.id)}"
            )
            if line.id in stored and kind is not models.Attachment:
                line.record_page = reverse(f"admin:measurements_{kind._meta.model_name}_change", args=[line.id])
        context["versions"] = with_differences(lines)
    return show(request, "changes", "Changes", earlier=lines[-1].pk if len(lines) == SHOWN else None, **context)
