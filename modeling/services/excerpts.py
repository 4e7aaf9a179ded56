"""The part of a large comparison that one page shows. The fits are always those of all its points."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np

Record = Mapping[str, Any]
Item = TypeVar("Item")

ROWS_A_PAGE = 100
# More points than this cannot be told apart in a plot.
MOST_DRAWN = 500


def evenly(items: Sequence[Item], most: int) -> list[Item]:
    """All, or so many at even steps from the first to the last.

    >>> evenly(range(101), 5)
    [0, 25, 50, 75, 100]
    """
    if len(items) <= most:
        return list(items)
    return [items[i] for i in np.linspace(0, len(items) - 1, most).round().astype(int).tolist()]


def drawn_positions(points: Sequence[Record], most: int = MOST_DRAWN) -> list[int]:
    """An even choice of the points, and the outliers beside it."""
    outliers = [i for i, point in enumerate(points) if point["outlier"]]
    return sorted({*evenly(range(len(points)), most), *evenly(outliers, most)})


def with_points(result: Record, ids: Collection[int]) -> Record:
    """The result with only these points, in its sections too."""
    derived = {
        key: section | {"rows": [row for row in section["rows"] if "id" not in row or row["id"] in ids]}
        for key, section in result["derived"].items()
    }
    return {**result, "points": [point for point in result["points"] if point["id"] in ids], "derived": derived}


def with_residuals_at(fit: Record, positions: Sequence[int]) -> Record:
    residuals = fit["residuals_mN_m"]
    return {**fit, "residuals_mN_m": residuals and [residuals[i] for i in positions]}
