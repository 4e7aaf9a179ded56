"""Properties of the water reference at atmospheric pressure.

`chemicals` is imported late: listing the equations must not load it.
"""

from functools import lru_cache

WATER_CAS = "7732-18-5"
FREEZING_K = 273.15
ROOM_K = 298.15
BOILING_K = 373.12
ATMOSPHERE_PA = 101325.0


def water_sigma(temperature_K: float) -> float:
    """Surface tension of water in mN/m (IAPWS).

    >>> round(water_sigma(298.15), 3)
    71.972
    """
    from chemicals.interface import sigma_IAPWS

    return float(sigma_IAPWS(temperature_K)) * 1e3


@lru_cache(maxsize=1024)
def water_density(temperature_K: float) -> float:
    """Density of liquid water in g/cm³ (IAPWS-95), held at the boiling point's value above it.

    >>> round(water_density(298.15), 5)
    0.99705
    """
    from chemicals.iapws import iapws95_rho

    return float(iapws95_rho(min(temperature_K, BOILING_K), ATMOSPHERE_PA)) / 1e3
