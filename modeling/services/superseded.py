"""A comparison that a newer one has replaced takes little room, and can still be shown.

Its points and inputs are kept as their difference from its successor's. All its fits keep their parameters and
statistics. The first three keep their curves, and the recommended one its band and its residuals too.
"""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from django.db.models import Q

from ..differences import difference
from ..models import BULKY_FIELDS, PACKED, Comparison

CURVES_KEPT = 3
# Every so many keep their points whole, so that showing an old comparison never reads more rows than this.
WHOLE_EVERY = 50


@dataclass(frozen=True)
class Superseding:
    """Worked out before the transaction that stores the successor, to keep that short."""

    pk: int
    recommended: str
    changes: dict[str, Any] | None

    @classmethod
    def of(cls, current: Comparison, successor: Mapping[str, Any]) -> Superseding:
        changes = None
        if Comparison.objects.filter(isotherm=current.isotherm_id).count() % WHOLE_EVERY:
            as_stored = json.loads(json.dumps({name: successor[name] for name in BULKY_FIELDS}))
            changes = difference({name: getattr(current, name) for name in BULKY_FIELDS}, as_stored)
        return cls(current.pk, current.recommended, changes)

    def store(self, successor: Comparison) -> None:
        if self.changes is not None:
            packed = {"successor": successor.pk, "changes": self.changes}
            Comparison.objects.filter(pk=self.pk).update(packed=packed, **dict.fromkeys(BULKY_FIELDS, PACKED))
        others = Comparison(pk=self.pk).fits.exclude(model=self.recommended)
        others.update(band_mN_m=[], residuals_mN_m=[])
        others.filter(Q(rank=None) | Q(rank__gt=CURVES_KEPT)).update(curve_mN_m=[])
