"""The pages of an isotherm of 5,000 simulated points, with densities, against those of one of 500."""

from __future__ import annotations

import random
import statistics
import time

from .inside import new_installation

# The built-in literature has both pairs, so both pages show it.
PAIRS = {500: "octane,p-xylene", 5000: "heptane,toluene"}
REPEATS = 7


def simulated_file(points: int) -> str:
    noise, lines = random.Random(points), ["liquid_1,liquid_2,x1,temperature_K,sigma_mN_m,density_g_cm3,source"]
    for x in (step / (points - 1) for step in range(points)):
        sigma = 28 - 9 * x - 5 * x * (1 - x) + noise.gauss(0, 0.05)
        lines.append(f"{PAIRS[points]},{x:.6f},298.15,{sigma:.2f},{0.87 - 0.24 * x + 0.04 * x * x:.4f},Simulated")
    return "\n".join(lines)


def main() -> None:
    with new_installation() as store:
        from django.contrib.auth.models import User
        from django.test import Client

        from measurements.admin.base import page_of
        from modeling.models import Comparison

        for points in PAIRS:
            store(simulated_file(points))
        client = Client(headers={"Host": "localhost"})
        client.force_login(User.objects.create_superuser("benchmark"))

        def visit(address: str) -> tuple[float, int]:
            start = time.process_time()
            answer = client.get(address)
            assert answer.status_code == 200
            return time.process_time() - start, len(answer.content)

        comparisons = Comparison.objects.order_by("point_count")
        for page, records in (("system", [c.isotherm.system for c in comparisons]), ("comparison", comparisons)):
            rounds = [[visit(page_of(record)) for record in records] for _ in range(1 + REPEATS)][1:]
            small, large = (statistics.median(seconds for seconds, _ in visits) for visits in zip(*rounds, strict=True))
            print(
                f"The {page}'s page: {small:.2f} s and {large:.2f} s, {large / small:.1f} times (target 3); "
                f"{rounds[0][0][1] / 1e6:.2f} MB and {rounds[0][1][1] / 1e6:.2f} MB (target 1)"
            )


if __name__ == "__main__":
    main()
