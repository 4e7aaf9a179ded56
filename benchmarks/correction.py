"""What one corrected point costs among 100 temperatures of a source, against among 10: time, and room in the database.

The data are simulated, 0.5 K apart: a pure liquid, and eleven compositions of a pair. Seven points are corrected in
turn, at temperatures spread over the range, and each correction is timed until all its comparisons are stored.
Among 10 temperatures each isotherm of a pure liquid has its own comparison, and among 100 they share one. So 12 and 120
are measured too, where both share.
"""

from __future__ import annotations

import random
import statistics
import time

from .inside import new_installation

CASES = {"A pure liquid": (1, 10), "A pure liquid, both as ramps": (1, 12), "A pair": (11, 10)}
PLACES = 0.5, 0.05, 0.2, 0.35, 0.65, 0.8, 0.95


def simulated_file(source: str, compositions: int, temperatures: int) -> str:
    noise, lines = random.Random(temperatures), ["liquid_1,liquid_2,x1,temperature_K,sigma_mN_m,source"]
    for kelvin in (283.15 + step / 2 for step in range(temperatures)):
        for x in (step / max(compositions - 1, 1) for step in range(compositions)):
            sigma = 27.9 - 8.2 * x - 5 * x * (1 - x) - 0.11 * (kelvin - 298.15) + noise.gauss(0, 0.03)
            mixture = f"heptane,toluene,{x}" if compositions > 1 else "toluene,,"
            lines.append(f"{mixture},{kelvin:.2f},{sigma:.2f},{source}")
    return "\n".join(lines)


def bytes_in_use() -> int:
    from django.db import connection

    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT (page_count - freelist_count) * page_size "
            "FROM pragma_page_count, pragma_freelist_count, pragma_page_size"
        )
        return int(cursor.fetchone()[0])


def correct(source: str, place: float) -> tuple[float, int, int]:
    """Seconds of processor time, bytes added, and comparisons made."""
    from labsite.database import do_due_work
    from measurements.models import Measurement
    from measurements.services.reported import save_measurement
    from modeling.models import Comparison

    points = list(Measurement.objects.filter(isotherm__source__citation=source).order_by("pk"))
    point = points[int(place * len(points))]
    size, count, start = bytes_in_use(), Comparison.objects.count(), time.process_time()
    save_measurement(pk=point.pk, values={"sigma_mN_m": point.sigma_mN_m + 0.05}, user=None)
    do_due_work()
    return time.process_time() - start, bytes_in_use() - size, Comparison.objects.count() - count


def main() -> None:
    with new_installation() as store:
        for case, (compositions, fewer) in CASES.items():
            sources = {f"Simulated {compositions} by {size}": size for size in (fewer, 10 * fewer)}
            for source, size in sources.items():
                store(simulated_file(source, compositions, size))
            few, many = zip(*([correct(source, place) for source in sources] for place in PLACES), strict=True)
            print(f"{case}, among {fewer} and {10 * fewer} temperatures (target 2):")
            for i, (what, scale) in enumerate((("Seconds", 1), ("kB", 1e3), ("Comparisons", 1))):
                small, large = (statistics.fmean(cost[i] for cost in costs) / scale for costs in (few, many))
                print(f"  {what}: {small:.3g} and {large:.3g}, {large / small:.2f} times", flush=True)


if __name__ == "__main__":
    main()
