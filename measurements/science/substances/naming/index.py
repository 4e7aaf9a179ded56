"""The compounds that the `chemicals` library lists, by name, CAS number and structure.

Its tables are searched where they lie. The library's own index of them would keep 200 MB, and take seconds to make.
"""

from __future__ import annotations

import re
from array import array
from functools import cache, lru_cache
from pathlib import Path
from typing import Literal

import numpy as np

from ...second_process import LOOKING_UP, in_second_process
from .bench_names import BENCH_NAMES
from .identity import Identity

Column = Literal["cas", "inchikey", "names"]
_CELLS: dict[Column, slice] = {"cas": slice(1, 2), "inchikey": slice(6, 7), "names": slice(7, None)}


@lru_cache(maxsize=4096)
def by_cas(cas: str) -> Identity | None:
    return _common(cas, "cas") or _rare(cas, "cas")


def by_name(key: str, *, common: bool = False) -> Identity | None:
    """`key` is in lower case. With `common`, the large table is not searched."""
    if found := _common(key, "names"):
        return by_cas(found.cas)
    rare = None if common else _rare(key, "names")
    return rare and (_common(rare.cas, "cas") or rare)


@lru_cache(maxsize=4096)
def by_inchikey(inchikey: str) -> Identity | None:
    if found := _common(inchikey, "inchikey"):
        return by_cas(found.cas)
    return _rare(inchikey, "inchikey")


def trusted_names(compound: Identity) -> list[str]:
    """The library calls some rare compounds by a brand, such as "Release". Then only the systematic name is sure."""
    if _common(compound.cas, "cas"):
        return [compound.name, *compound.listed_as]
    return [*_handbook_names(compound.cas), compound.listed_as[1]]


@in_second_process(LOOKING_UP)
def _handbook_names(cas: str) -> list[str]:
    from chemicals.miscdata import CRC_inorganic_data, CRC_organic_data

    for names in (CRC_organic_data["Name"], CRC_inorganic_data["Chemical"]):
        if cas in names.index:
            return [str(names[cas])]
    return []


def _common(text: str, column: Column) -> Identity | None:
    """Among the elements and the 5,000 commonest compounds. As in the library, a later entry overrules an earlier."""
    if element := _elements()[column].get(text):
        return element
    for table in reversed(_tables()[:-1]):
        if found := _search(table, text, column):
            return found[-1]
    return None


def _rare(text: str, column: Column) -> Identity | None:
    return next(iter(_search(_tables()[-1], text, column)), None)


@cache
def _tables() -> list[Path]:
    """The small tables in the library's order, and last the large one."""
    from chemicals import identifiers

    kinds = "SMALL", "EXAMPLE", "CATION", "ANION", "IONORGANIC", "LARGE"
    return [Path(identifiers.folder, getattr(identifiers, f"PUBCHEM_{kind}_DB_NAME")) for kind in kinds]


@cache
def _elements() -> dict[Column, dict[str, Identity]]:
    """Those that are found as single atoms. The tables have the others."""
    from chemicals.identifiers import ChemicalMetadataDB

    found: dict[Column, dict[str, Identity]] = {column: {} for column in _CELLS}
    for it in ChemicalMetadataDB(main_db=None, user_dbs=[]):
        element = _identity(it.CASs, it.formula, it.MW, it.smiles, it.InChI, it.InChI_key, *[it.common_name] * 2)
        found["cas"][it.CASs] = found["inchikey"][it.InChI_key] = found["names"][it.common_name] = element
    return found


def _search(table: Path, text: str, column: Column) -> list[Identity]:
    """The compounds that have the text in this column, in the table's order."""
    hashes, starts = _line_starts(table, column)
    key = text.lower()
    first, last = np.searchsorted(hashes, hash(key), "left"), np.searchsorted(hashes, hash(key), "right")
    found = []
    for start in sorted(set(starts[first:last].tolist())):
        with table.open("rb") as file:
            file.seek(start)
            cells = file.readline().decode().rstrip("\r\n").split("\t")
        if key in (cell.lower() for cell in cells[_CELLS[column]]):
            found.append(_identity(*cells[1:9]))
    return found


@cache
def _line_starts(table: Path, column: Column) -> tuple[np.ndarray, np.ndarray]:
    """The sorted hashes of a column's cells, and where the line of each starts. All columns together take 13 MB."""
    hashes, starts, start = array("q"), array("I"), 0
    wanted = _CELLS[column]
    with table.open("rb") as file:
        for line in file:
            cells = line.decode().rstrip("\r\n").lower().split("\t", wanted.stop or -1)[wanted]
            hashes.extend(map(hash, cells))
            starts.extend([start] * len(cells))
            start += len(line)
    order = np.argsort(hashes)
    return np.asarray(hashes)[order], np.asarray(starts)[order]


def _identity(cas: str, formula: str, molar_mass: str, smiles: str, inchi: str, key: str, *names: str) -> Identity:
    """The arguments are the columns of the library's tables, from the second on."""
    systematic, common = names[:2]
    name = re.sub(r"^n,n-", "N,N-", common or systematic, flags=re.IGNORECASE)
    name, inchi = BENCH_NAMES[cas][0] if cas in BENCH_NAMES else name, f"InChI=1S/{inchi}" if inchi else ""
    return Identity(name, cas, formula, float(molar_mass), smiles or "", inchi, key or "", None, (common, systematic))
