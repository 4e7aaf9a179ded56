"""Activity coefficients by modified UNIFAC (Dortmund), for many compositions at once.

The groups are DDBST's assignments, by CAS number, or else come from the structure. They and their parameters are
read from `thermo` on first use.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from importlib.metadata import version
from itertools import permutations
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from .base import Array, Unusable, in_words

if TYPE_CHECKING:
    from measurements.science.substances.substance import Substance

Groups: TypeAlias = tuple[tuple[int, int], ...]


def groups_of(substance: Substance) -> Groups:
    """Each subgroup's number and count; empty where the molecule cannot be built from them."""
    structure = substance.structure
    # DDBST lists a product such as Triton X-100 with the groups of its shortest member.
    listed = listed_groups(substance.cas) if structure is None or structure.inchikey else ()
    return listed or (structure.unifac_groups if structure else ())


@cache
def listed_groups(cas: str) -> Groups:
    from thermo.unifac import DOUFSG, UNIFAC_group_assignment_DDBST

    found = UNIFAC_group_assignment_DDBST(cas, "MODIFIED_UNIFAC") if cas.replace("-", "").isdigit() else {}
    return tuple(sorted(found.items())) if all(group in DOUFSG for group in found) else ()


@cache
def parameter_source() -> str:
    return f"thermo {version('thermo')}: modified UNIFAC (Dortmund), with DDBST's groups where it has them"


class Unifac:
    """Raises `Unusable` where groups or their interactions are missing.

    With `completed`, a mixture that the published table does not cover takes all its interactions from
    `thermo`'s UNIFAC 2.0 table, which has an estimate for every pair of groups; `estimated` then says so.
    """

    def __init__(self, substances: Sequence[Substance], temperature_K: float, *, completed: bool = False) -> None:
        from thermo import unifac

        molecules = [dict(groups_of(s)) for s in substances]
        if names := [s.name for s, groups in zip(substances, molecules, strict=True) if not groups]:
            raise Unusable("not_applicable", f"UNIFAC has no groups for {in_words(names)}.")
        numbers = sorted({number for groups in molecules for number in groups})
        subgroups = [unifac.DOUFSG[number] for number in numbers]
        main = {group.main_group_id: group.main_group for group in subgroups}
        for table in (unifac.DOUFIP2016, unifac.DOUF2IP)[: 1 + completed]:
            if not (gaps := [(m, n) for m, n in permutations(main, 2) if n not in table.get(m, ())]):
                break
        else:
            first, second = (main[m] for m in gaps[0])
            raise Unusable("not_applicable", f"UNIFAC has no parameters between the groups {first} and {second}.")
        self.estimated = table is not unifac.DOUFIP2016
        ids = [group.main_group_id for group in subgroups]
        energies = np.array([[table[m][n] if m != n else (0, 0, 0) for n in ids] for m in ids])
        self._psi = np.exp(-energies @ (1 / temperature_K, 1, temperature_K))
        counts = np.array([[groups.get(number, 0) for number in numbers] for groups in molecules])
        self._areas = counts * [group.Q for group in subgroups]
        r, q = counts @ [group.R for group in subgroups], self._areas.sum(axis=1)
        # Times x, these give the mixture's mean r^¾, r and q, and then the area of each subgroup in it.
        self._means = np.vstack([r**0.75, r, q, self._areas.T])
        self._size, self._shape, self._five_q = (r**0.75)[:, None], (r / q)[:, None], 5 * q[:, None]
        self._pure = np.diag(self._residual(self._means))[:, None]

    def ln_gamma(self, x: Array) -> Array:
        """ln γ for mole fractions along the last axis."""
        # Here each composition is a column, because NumPy is quickest along long rows.
        means = self._means @ x.reshape(-1, x.shape[-1]).T
        size, shape = self._size / means[0], self._shape * (means[2] / means[1])
        combinatorial = 1 - size + np.log(size) - self._five_q * (1 - shape + np.log(shape))
        return (combinatorial + self._residual(means) - self._pure).T.reshape(x.shape)

    def _residual(self, means: Array) -> Array:
        theta = means[3:] / means[2]
        around = self._psi.T @ theta
        return self._areas @ (1 - np.log(around) - self._psi @ (theta / around))
