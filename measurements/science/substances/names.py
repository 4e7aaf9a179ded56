"""Turns what the user typed into one substance, or says why it cannot. It never guesses."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import replace
from datetime import date, timedelta
from functools import cache, lru_cache

from ..errors import BadInput, bad
from ..second_process import LOOKING_UP, in_second_process
from .naming.bench_names import AMBIGUOUS, BENCH_NAMES, ONE_ISOMER
from .naming.compounds import ALIASES, SALTS, build_compound
from .naming.foreign_names import AMBIGUOUS_AS, FOREIGN_NAMES, without_accents
from .naming.identity import Identity, name_key, other_spellings, squeezed, tidy
from .naming.index import by_cas, by_inchikey, by_name, trusted_names
from .naming.nicknames import fits_formula, is_chemical_name, is_one_compound, is_refrigerant
from .naming.products import find_product, is_product_number
from .naming.salts import build_salt, hydrate_name, split_hydrate
from .structure import Structure
from .substance import same_molar_mass
from .water import WATER_CAS

# Before a SMILES, this keeps it from being read as a name: "CO" is methanol, not carbon monoxide.
SMILES_MARK = "SMILES="
CAS_PATTERN = re.compile(r"0*(\d{2,7}-\d\d-\d)")
_INCHIKEY = re.compile(r"(?:InChIKey=)?([A-Z]{14}-[A-Z]{8}SA-[A-Z])")
_DATE = re.compile(r"(\d{1,4})[-./](\d\d?)[-./](\d{1,4})(?:[ T]0?0:00(?::00)?)?")
_BRACKETED = re.compile(r"(.+?) ?[(\[]([^()]+)[)\]]")
_GRADE = re.compile(
    r"(anhydrous|absolute|dry|pure|neat|distilled|(hplc|ar|lr|acs|analytical|reagent)( grade)?|p\.a\.)", re.IGNORECASE
)
_RACEMIC = re.compile(r"^(\((\+-|\+/-|±|\.\+-\.)\)|dl|rac)-", re.IGNORECASE)
_FORMULA = re.compile(r"(?=.*\d)(\(?[A-Z][a-z]?\d*\)?\d*)+")
_POSITION = re.compile(r"^(\d+(,\d+)*|[omp]|cis|trans)-", re.IGNORECASE)
_POLYMER = re.compile(r"(peg|ppg|pvp|pva|poly)\W*(\d|k\d|ethylene|propylene|vinyl|styrene|acryl)")
# A SMILES that cannot be an abbreviation, as "PCC" and "CO" could: a plain chain, or one with bonds, rings or branches.
_PLAIN_SMILES = re.compile(
    r"CCO|[ON]?CCC+[CON]*|(?=.{5})(?=.*([=#(\[]|[cC]\d))([BCNOPSFIcnos\d=#()@/\\.+-]|Cl|Br|\[[^\]]+\])+"
)
# Tables of atomic weights differ by less than this.
_SAME_FORMULA = 2e-4
_ADD_IT = "add it under Liquids"

_BENCH = {squeezed(name): cas for cas, names in BENCH_NAMES.items() for name in names}
_ALIASES = {squeezed(name): meant for name, meant in ALIASES.items()}
_AMBIGUOUS = {squeezed(name): meanings for name, meanings in AMBIGUOUS.items()}
_AMBIGUOUS |= {
    squeezed(name): AMBIGUOUS[english] for english, names in AMBIGUOUS_AS.items() for name in names.split(";")
}


def bench_cas(text: str) -> str:
    """The CAS number of a common liquid's name, or nothing. It is quick, since the library is not searched."""
    key = squeezed(text)
    plain = key if key.isascii() else without_accents(key)
    return _BENCH.get(key) or _BENCH.get(plain) or FOREIGN_NAMES.get(plain, "")


def as_cas(text: str) -> str | None:
    """The CAS number that the text is, or None if it does not look like one. A wrong check digit raises."""
    match = CAS_PATTERN.fullmatch(tidy(text).replace(" ", ""))
    if not match:
        return None
    *digits, check = map(int, match[1].replace("-", ""))
    if sum(weight * digit for weight, digit in enumerate(reversed(digits), 1)) % 10 != check:
        raise bad("liquid", f"“{text}” is not a CAS number: its check digit is wrong")
    return match[1]


def cas_from_date(text: str) -> list[str]:
    """The valid CAS numbers that a spreadsheet may have turned into this date, or into its serial number.

    >>> cas_from_date("1975-05-08")
    ['75-05-8']
    """
    text = tidy(text)
    if re.fullmatch(r"[1-9]\d{4,6}", text) and int(text) < 2_900_000:
        text = (date(1899, 12, 30) + timedelta(days=int(text))).isoformat()
    if not (found := _DATE.fullmatch(text)) or CAS_PATTERN.fullmatch(text):
        return []
    a, b, c = map(int, found.groups())
    numbers = []
    for year, month, day in [(a, b, c)] if a > 31 else [(c, a, b), (c, b, a)]:
        for first in (year % 100, year) if 1900 <= year < 2030 else (year,):
            with suppress(BadInput):
                numbers.append(as_cas(f"{first}-{month:02}-{day}"))
    return list(dict.fromkeys(filter(None, numbers)))


def formula_mass(formula: str) -> float | None:
    """The molar mass in g/mol of a molecular formula, or None if it is not one."""
    from chemicals.elements import molecular_weight, nested_formula_parser

    try:
        return float(molecular_weight(nested_formula_parser(formula))) or None
    except (ValueError, KeyError, IndexError):
        return None


@lru_cache(maxsize=4096)
def identify(text: str) -> Identity:
    """The substance meant by a name, a bench abbreviation, a CAS number or a structure.

    >>> identify("THF").name
    'tetrahydrofuran'
    """
    text = tidy(text)
    if not text:
        raise bad("liquid", "no liquid is named")
    if text.startswith(("InChI=", SMILES_MARK)) or as_inchikey(text):
        return identify_structure(text)
    if (_DATE.fullmatch(text) and not CAS_PATTERN.fullmatch(text)) or (text.isdigit() and cas_from_date(text)):
        number = " or ".join(cas_from_date(text))
        raise bad("liquid", f"“{text}” is a date: a spreadsheet may have made it from a CAS number {number}".rstrip())
    if cas := as_cas(re.sub(r"(?i)^cas[ :#]*(no\.?|rn)?", "", text)) or bench_cas(text) or ONE_ISOMER.get(text):
        return _by_number(cas, text)
    if meanings := _AMBIGUOUS.get(squeezed(text)):
        raise bad("liquid", f"“{text}” is ambiguous: it may mean {meanings}")
    if built := _from_tables(text):
        return built
    key = name_key(text)
    if _POLYMER.match(key):
        raise bad("liquid", f"“{text}” is a polymer: give its grade, as in “PEG 400”, or {_ADD_IT} with its molar mass")
    if _PLAIN_SMILES.fullmatch(text):
        with suppress(BadInput):
            return identify_structure(text)
    if _FORMULA.fullmatch(text) and not is_refrigerant(key):
        raise bad("liquid", f"“{text}” is ambiguous: a formula can fit several isomers. Give the name or CAS number")
    if not re.search("[a-z]", key):
        return _known(None, text)
    if explained := _with_remark(text):
        return explained
    found, spelling = _listed(without_accents(key))
    if found is None and _RACEMIC.match(text):
        return identify(_RACEMIC.sub("", text))
    return _vouched_for(_known(found, text), text, spelling)


def _by_number(cas: str, text: str) -> Identity:
    if product := find_product(cas):
        return product
    if is_product_number(cas):
        cause = f"{cas} is the number of a mixture or of a family of polymers"
        raise bad("liquid", f"{cause}. Give its grade, as in “PEG 400”, or {_ADD_IT} with its molar mass")
    if cas in ALIASES:
        return identify(ALIASES[cas])
    return _whole(_known(by_cas(cas), text), text)


def deciding_text(name: str, cas: str) -> str:
    """The CAS number decides, unless many grades share it and the name gives the grade."""
    with suppress(BadInput):
        if name and is_product_number(as_cas(cas) or "") and find_product(tidy(name)):
            return name
    return cas or name


def _from_tables(text: str) -> Identity | None:
    """A product, a surfactant, a salt or a hydrate."""
    if meant := _ALIASES.get(squeezed(text)):
        return identify(meant)
    if product := find_product(text):
        return product
    if hydrate := split_hydrate(text):
        with suppress(BadInput):
            if not (dry := identify(hydrate[0])).product and dry.smiles and dry.cas != WATER_CAS:
                return _drawn(text, hydrate_name(dry.name, hydrate[1]), dry.smiles + ".O" * hydrate[1])
    built = build_compound(text) or build_salt(text)
    return built and _drawn(text, *built)


def _drawn(text: str, name: str, smiles: str) -> Identity:
    """A compound whose name and structure the tables gave. The library's entry is used if it is truly that compound."""
    found = made = identify_structure(smiles)
    for listed in (
        by_cas(bench_cas(name)) if bench_cas(name) else None,
        by_name(name.lower()),
        by_name(name_key(text)),
    ):
        # The library draws some salts in another way, and gives others the formula of their acid or of one ion.
        if listed and abs(listed.molar_mass_g_mol / made.molar_mass_g_mol - 1) < _SAME_FORMULA:
            found = made if listed.cas == made.cas else listed
            break
    return found if found.cas in BENCH_NAMES or found.cas in ALIASES else replace(found, name=name)


@cache
@in_second_process(LOOKING_UP)
def _numbered_salts() -> dict[str, tuple[str, str]]:
    """By InChIKey, the name and CAS number of each salt of the tables."""
    from .molecules import inchikey_of

    built = {name: build_salt(name) for name, (cas, *_) in SALTS.items() if cas}
    return {inchikey_of(salt[1]): (name, SALTS[name][0]) for name, salt in built.items() if salt}


def _listed(key: str) -> tuple[Identity | None, str]:
    """The library's entry with this name, or else with other hyphens and spaces in it, and the spelling found."""
    for common in (True, False):
        if found := by_name(key, common=common):
            return found, key
        others = {found: spelling for spelling in other_spellings(key) if (found := by_name(spelling, common=common))}
        if len(others) == 1:
            return others.popitem()
    return None, key


def _vouched_for(found: Identity, text: str, spelling: str) -> Identity:
    """The library's entry, if the text is a chemical's name for it."""
    if product := find_product(found.cas):
        raise bad("liquid", f"“{text}” is ambiguous. If it is {product.name}, write that")
    if is_product_number(found.cas) or not is_one_compound(spelling):
        raise bad("liquid", f"“{text}” is a solution, a blend or a polymer. Name its parts, or {_ADD_IT}")
    if not fits_formula(spelling, found):
        return _known(None, text)
    shown = name_key(found.name)
    is_vague = spelling != shown and (spelling == _POSITION.sub("", shown) or len(spelling) <= 4)
    if is_vague and not is_refrigerant(spelling):
        raise bad("liquid", f"“{text}” is ambiguous. If it is {found.name}, write that or {found.cas}")
    if not is_chemical_name(spelling, (sure := trusted_names(found))):
        raise bad(
            "liquid",
            f"“{text}” is not a chemical name. If it is pure {sure[0] or found.formula}, write {found.cas}. "
            f"If it is a product or a blend, {_ADD_IT}",
        )
    return _whole(found, text)


def _whole(found: Identity, text: str) -> Identity:
    if re.search(r"[+-]\d*$", found.formula):
        raise bad("liquid", f"“{text}” is an ion ({found.formula}). Name the whole salt")
    return found


def confirmed_by_mass(text: str, molar_mass_g_mol: float) -> Identity | None:
    """The compound that has this trade name or nickname, if it also has this molar mass."""
    key = name_key(text)
    found = None if squeezed(text) in _AMBIGUOUS or _FORMULA.fullmatch(text) else by_name(key)
    if found and len(key) > 4 and is_one_compound(key) and key != _POSITION.sub("", name_key(found.name)):
        return found if same_molar_mass(found.molar_mass_g_mol, molar_mass_g_mol) else None
    return None


def _with_remark(text: str) -> Identity | None:
    """A name with a grade, or with a second name in brackets. The two must agree: "ethanol (96 %)" is no ethanol."""
    first, _, rest = text.partition(" ")
    if rest and _GRADE.fullmatch(first):
        return identify(rest)
    found = _BRACKETED.fullmatch(text) or re.fullmatch(r"(.+), (.+)", text)
    if not found or (" " not in text and not _FORMULA.fullmatch(found[2])):
        return None
    name, remark = found[1], found[2].strip()
    if _GRADE.fullmatch(remark):
        return identify(name)
    if not text.endswith((")", "]")):
        return None
    known = []
    for part in (name, remark):
        with suppress(BadInput):
            known.append((part, identify(part)))
    if len(known) == 2 and known[0][1].key != known[1][1].key:
        raise bad("liquid", f"“{text}” names two substances: {known[0][1].name} and {known[1][1].name}")
    if not known:
        return None
    part, identity = known[0]
    other = remark if part == name else name
    fits = abs((formula_mass(other) or 0) / identity.molar_mass_g_mol - 1) < _SAME_FORMULA
    # A CAS number settles an ambiguous name.
    settles = CAS_PATTERN.fullmatch(part) and squeezed(other) in _AMBIGUOUS
    return identity if len(known) == 2 or fits or settles else None


def _known(found: Identity | None, text: str) -> Identity:
    if found is None:
        advice = "Check the spelling, give its CAS number, or add it under Liquids, with its molar mass or as a product"
        raise bad("liquid", f"unknown liquid “{text}”. {advice}")
    return found


def identify_structure(text: str) -> Identity:
    """The substance of a SMILES, an InChI or an InChIKey: the library's if it has one, else a new one.

    >>> identify_structure("OCC").cas
    '64-17-5'
    """
    if inchikey := as_inchikey(text):
        if found := by_inchikey(inchikey):
            return identify(found.cas)
        if inchikey in _numbered_salts():
            return identify(_numbered_salts()[inchikey][0])
        raise bad("liquid", f"no library knows the InChIKey {inchikey}. Give the SMILES or the InChI")
    made = _structure_of(text.removeprefix(SMILES_MARK))
    name = f"{made.formula} ({made.inchikey})"
    new = Identity(name, "", made.formula, made.molar_mass_g_mol, made.smiles, made.inchi, made.inchikey)
    listed = by_inchikey(made.inchikey)
    # The library files some polymers under the structure of their unit.
    found = listed if listed and not is_product_number(listed.cas) else new
    if made.ions and made.inchikey in _numbered_salts() and found.cas not in BENCH_NAMES:
        name, cas = _numbered_salts()[made.inchikey]
        return replace(found, name=name, cas=found.cas or cas)
    return found


@lru_cache(maxsize=4096)
@in_second_process(LOOKING_UP)
def _structure_of(text: str) -> Structure:
    from .molecules import structure_of

    return structure_of(text)


def structure_text(text: str) -> str:
    """The text for `identify`, given one that is known to be a SMILES, an InChI or an InChIKey."""
    return text if text.startswith(("InChI=", SMILES_MARK)) or as_inchikey(text) else SMILES_MARK + text


def as_inchikey(text: str) -> str | None:
    found = _INCHIKEY.fullmatch(text.strip())
    return found[1] if found else None
