"""Which of the library's melting points not to believe.

Some are in truth the boiling point, or the melting point of a salt or a derivative. They make a solid of a liquid.
"""

from __future__ import annotations

from collections.abc import Mapping

from .water import ROOM_K

# Sources that mean the same substance and the same change of state differ by less than this.
AGREEING_K = 10.0


def false_melting_points(measured: Mapping[str, float], estimate_K: float | None, boiling_K: float | None) -> list[str]:
    """The sources that stand alone in calling the substance a solid, against better evidence.

    That is two other sources that agree on a liquid. Or the value reaches the boiling point, and the estimate from
    the structure is a liquid's.

    >>> false_melting_points({"notebook": 315, "handbook": 254, "webbook": 254}, 237, 475)  # Dimethyl maleate
    ['notebook']
    >>> false_melting_points({"registry": 459}, 203, 408)  # 3-Hexanol
    ['registry']
    """

    def is_confirmed(value: float) -> bool:
        return sum(abs(other - value) <= AGREEING_K for other in measured.values()) > 1

    def is_past_boiling(value: float) -> bool:
        should_be_liquid = estimate_K is not None and estimate_K < ROOM_K
        return should_be_liquid and boiling_K is not None and value >= boiling_K - AGREEING_K

    is_known_liquid = any(value < ROOM_K and is_confirmed(value) for value in measured.values())
    lone_solids = {source: value for source, value in measured.items() if value > ROOM_K and not is_confirmed(value)}
    return [source for source, value in lone_solids.items() if is_known_liquid or is_past_boiling(value)]
