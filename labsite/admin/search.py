"""One search box for liquids, CAS numbers, systems and runs."""

from __future__ import annotations

import re
from typing import Any

from django.core.exceptions import PermissionDenied
from django.db.models import Q
from django.http import HttpRequest, HttpResponse

from measurements.admin.base import show
from measurements.models import DropRun, Liquid, System
from measurements.services.querying.filters import liquid_id
from measurements.services.querying.narrowing import ids_of

SHOWN = 25


def _liquids(text: str) -> list[int]:
    """The one liquid that the text means, and those whose names hold it."""
    alike = Liquid.objects.filter(Q(name__icontains=text) | Q(synonyms__icontains=text) | Q(cas=text))
    return [*filter(None, [liquid_id(text)]), *alike.values_list("pk", flat=True)[:200]]


def search_page(request: HttpRequest) -> HttpResponse:
    if not request.user.has_perm("measurements.view_droprun"):
        raise PermissionDenied
    text = request.GET.get("q", "").replace("\0", "").strip()[:200]
    context: dict[str, Any] = {"text": text}
    if text:
        parts = [part.strip() for part in re.split(r"\s\+\s|(?<=\w)\+(?=\w)", text) if part.strip()][:4]
        found = [_liquids(part) for part in parts]
        if len(found) == 1 and not found[0] and " " in text:
            found = [_liquids(word) for word in text.split()[:4]]
        systems = System.objects.all()
        for ids in found:
            systems = systems.filter(pk__in=System.liquids.through.objects.filter(liquid__in=ids).values("system"))
        number = re.fullmatch(r"(?:run )?(\d{1,9})", text, re.IGNORECASE)
        labelled = ids_of(DropRun.objects.filter(label__icontains=text))
        runs = DropRun.objects.filter(Q(pk__in=labelled) | Q(pk=int(number[1]) if number else 0))
        exact = DropRun.objects.filter(label=text).values_list("pk", flat=True)[:SHOWN]
        shown = list(dict.fromkeys([*exact, *runs.values_list("pk", flat=True)[:SHOWN]]))[:SHOWN]
        ids = [pk for each in found for pk in each]
        liquids = sorted(Liquid.objects.filter(pk__in=ids).only("name", "cas"), key=lambda liquid: ids.index(liquid.pk))
        context |= {
            "liquids": liquids[:SHOWN],
            "systems": systems[:SHOWN],
            "runs": DropRun.objects.filter(pk__in=shown).select_related("mixture__system", "measurement", "source"),
            "shown": SHOWN,
        }
    return show(request, "search", "Search", **context)
