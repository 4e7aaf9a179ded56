"""What the templates need beyond their context.

It is not in `templatetags/`, which is loaded while Unfold, which this needs, is still being imported.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from django import template
from django.conf import settings
from django.urls import reverse
from django.utils.timezone import localtime

from measurements.admin.attachments import files_of
from measurements.admin.base import page_of
from measurements.formats.reading.reader import parse_temperature
from measurements.formats.writing.export import FORMATS
from measurements.models import Instrument, Liquid, System, WaterReference
from measurements.science.checks import REPORTED_TEMPERATURE_K, check_range
from measurements.science.errors import BadInput
from measurements.science.flags import Flag
from measurements.science.reduction.control_chart import limits
from measurements.science.reduction.drop_weight import harkins_brown_factor
from measurements.science.substances.substance import PROPERTIES, Substance
from measurements.science.uncertainty import with_uncertainty
from measurements.services.recomposing import in_other_units
from measurements.services.versions import Difference, reading_text, with_differences
from measurements.services.water_control import control_value, drift_of, in_order
from modeling.admin.figures import ageing_figure, control_figure
from modeling.admin.report import report
from modeling.services.comparing import compare_pure

register = template.Library()
register.filter("page", page_of)
register.filter("reading", reading_text)
register.filter("plus_minus", with_uncertainty)
register.filter("harkins_brown", harkins_brown_factor)


@register.simple_tag
def provider_name() -> str:
    return settings.OIDC_NAME


@register.filter
def digits(value: float | None, count: int = 4) -> str:
    """So many significant digits, trailing zeros included."""
    if not isinstance(value, int | float):
        return "–"
    return f"{value:.0f}" if 10**count <= abs(value) + 0.5 < 1e7 else f"{value:#.{count}g}".rstrip(".")


@register.simple_tag
def export_formats() -> list[tuple[str, str]]:
    return [(key, label) for key, (label, _, _) in FORMATS.items()]


def _is_worth_entering(key: str, substance: Substance) -> bool:
    """Nobody can give the critical pressure of a salt, a surfactant or a blend."""
    is_plain_liquid = substance.kind in ("molecular", None) and not substance.blend
    return is_plain_liquid or key == "density_g_cm3"


@register.simple_tag
def liquid_facts(liquid: Liquid, wishes: Mapping[str, str]) -> dict[str, Any]:
    temperature, typed_temperature, error = 298.15, wishes.get("temperature"), ""
    try:
        asked = parse_temperature(typed_temperature) if typed_temperature else temperature
        check_range("", asked, *REPORTED_TEMPERATURE_K, "K")
        temperature = asked
    except BadInput as refusal:
        error = refusal.problems[0].cause
    substance, compared = liquid.substance(), compare_pure(liquid)
    result = compared and asdict(compared)
    return {
        "temperature_K": round(temperature, 6),
        "error": error,
        "state": substance.state(temperature),
        "properties": [
            (kind, found)
            for key, kind in PROPERTIES.items()
            if (found := substance.get(key, temperature)) or _is_worth_entering(key, substance)
        ],
        "systems": System.objects.filter(liquids=liquid),
        "report": report(result, result["fits"], asked=wishes) if result else None,
    }


@register.simple_tag
def control_chart(instrument: Instrument) -> dict[str, Any] | None:
    references = [
        (
            water.pk,
            f"{localtime(water.measured_at or water.created_at):%Y-%m-%d %H:%M:%S}",
            control_value(water.entry(), instrument),
        )
        for water in in_order(instrument)
    ]
    if not references:
        return None
    y_title = (
        "mass of a drop (mg)" if instrument.volume_mL else "mass of a drop (mg; if counted, for each mL delivered)"
    )
    figure = control_figure(references, limits([value for _, _, value in references]), y_title)
    return figure | {"point_page": reverse("admin:measurements_waterreference_change", args=[0])}


@register.filter
def curve_figure(curve: list[list[float]]) -> dict[str, Any]:
    return ageing_figure(curve)


@register.filter
def pairs(values: dict[str, Any]) -> list[tuple[str, Any]]:
    """A template's own `.items` would find a value that is named "items"."""
    return list(values.items())


@register.simple_tag
def water_drift(water: WaterReference) -> Flag | None:
    return drift_of(water.entry(), water.instrument, water.pk)


@register.simple_tag
def recent_history(record: Any) -> list[tuple[Any, list[Difference]]]:
    lines = record.history.select_related("history_user")[:5]
    return with_differences(list(lines))


@register.simple_tag
def other_units(record: Any) -> list[str]:
    return in_other_units(record)


@register.inclusion_tag("stalagma/parts/attachments.html", takes_context=True)
def attachments(context: Any, holder: Any) -> dict[str, Any]:
    return files_of(holder, context["request"].user)
