"""The page of the built-in pairs, and the literature on a system's page."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any
from urllib.parse import urlencode

from django.core.exceptions import PermissionDenied
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.urls import reverse

from measurements.admin.base import show
from measurements.models import Isotherm
from measurements.science.substances.water import ROOM_K

from ..science.literature import BUILT_IN
from ..science.prediction.explanations import PROBABLY_WRONG
from ..services.literature import ListedPair, agreement_of, built_in_pairs
from .amount_axis import Record
from .figures import deviation_figure, literature_band

PAIRS_A_PAGE = 50


def literature_page(request: HttpRequest) -> HttpResponse:
    if not request.user.has_perm("modeling.view_comparison"):
        raise PermissionDenied
    text = request.GET.get("q", "").replace("\0", "")[:300]
    page = Paginator(built_in_pairs(text), PAIRS_A_PAGE).get_page(request.GET.get("page"))
    return show(request, "literature", "Literature", text=text, page=page, rows=[_row(pair) for pair in page])


def _row(pair: ListedPair) -> dict[str, Any]:
    low, high = (limit(t for curve in pair.curves for t in curve.temperatures_K) for limit in (min, max))
    question = {
        "mixture_liquid": [cas or key for key, (_, cas) in zip(pair.curves[0].liquids, pair.liquids, strict=True)],
        "temperature": f"{min(max(ROOM_K, low), high):g} K",
        "basis": "mole_fraction",
    }
    curves = [
        {
            "curve": curve,
            "x1": [min(x for x in curve.nodes if x > 0), max(x for x in curve.nodes if x < 1)],
            "doubted": BUILT_IN.contents.doubts[curve.paper] > PROBABLY_WRONG,
        }
        for curve in pair.curves
    ]
    return {"name": pair.name, "curves": curves, "link": f"{reverse('calculator')}?{urlencode(question, doseq=True)}"}


def beside_the_literature(chosen: Isotherm, isotherms: Sequence[Isotherm], report: Record) -> dict[str, Any] | None:
    """What a pair's page says of the literature. Its band is added to the report's plot of σ."""
    axis, sigma_figure = report["axis"], report["figures"][0]
    if (agreement := agreement_of(chosen, isotherms, axis.substances)) is None:
        return None
    sigma_figure["data"][:0] = literature_band(axis.along(agreement.grid), agreement.band)
    figure = deviation_figure(agreement, axis) | {"log_x": sigma_figure["log_x"]}
    return {"sentence": agreement.sentence, "papers": agreement.papers, "figure": figure}
