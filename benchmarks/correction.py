"""What one corrected point costs among 100 temperatures of a source, against among 10: time, and room in the database.

The data are simulated: eleven compositions of one pair at each temperature, 0.5 K apart. Seven points are corrected in
turn, at temperatures spread over the range, and each correction is timed until all its comparisons are stored.
"""

from __future__ import annotations

import random
import statistics
import time

from .inside import new_installation

SIZES = 10, 100
PLACES = 0.5, 0.05, 0.2, 0.35, 0.65, 0.8, 0.95
COMPOSITIONS = 11


def simulated_file(source: str, temperatures: int) -> str:
    noise, lines = random.Random(temperatures), ["liquid_1,liquid_2,x1,temperature_K,sigma_mN_m,source"]
    for kelvin in (283.15 + step / 2 for step in range(temperatures)):
        for x in (step / (COMPOSITIONS - 1) for step in range(COMPOSITIONS)):
            sigma = 27.9 - 8.2 * x - 5 * x * (1 - x) - 0.11 * (kelvin - 298.15) + noise.gauss(0, 0.03)
            lines.append(f"heptane,toluene,{x},{kelvin:.2f},{sigma:.2f},{source}")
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

    points = list(Measurement.objects.filter(isotherm__source__citation=source, mixture__x1=0.4).order_by("pk"))
    point = points[int(place * len(points))]
    size, count, start = bytes_in_use(), Comparison.objects.count(), time.process_time()
    save_measurement(pk=point.pk, values={"sigma_mN_m": point.sigma_mN_m + 0.05}, user=None)
    do_due_work()
    return time.process_time() - start, bytes_in_use() - size, Comparison.objects.count() - count


def main() -> None:
    with new_installation() as store:
        sources = [f"Simulated, {size} temperatures" for size in SIZES]
        for source, size in zip(sources, SIZES, strict=True):
            store(simulated_file(f'"{source}"', size))
        few, many = zip(*([correct(source, place) for source in sources] for place in PLACES), strict=True)
    for i, (what, scale, unit) in enumerate((("Time", 1, "s"), ("Storage", 1e3, "kB"), ("Comparisons", 1, ""))):
        small, large = (statistics.fmean(cost[i] for cost in costs) / scale for costs in (few, many))
        worst = max(cost[i] for cost in many) / scale
        print(f"{what}: {small:.3g} and {large:.3g} {unit}: {large / small:.2f} times; at worst {worst / small:.2f}")
    print("The target for time and for storage is 2.")


if __name__ == "__main__":
    main()
