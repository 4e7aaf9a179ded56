"""A column that is not ours is kept as a further value, unless the result may depend on it. Then it is asked about."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate

from measurements.science.substances.names import bench_cas

from ..values.cells import DITTO
from .fields import AMOUNT_BASES, DROP_FIELDS, NAMING_FIELDS, Column
from .headers import recognise
from .profiles import Cells, Profile, figure_of, profile_of
from .scoring import DERIVED, LIQUID_HINT, TENSION, Offer, header_words, rank, stated_unit

# What is measured beside σ, or describes a liquid or a record. It sets no condition of the measurement.
HARMLESS = re.compile(
    r"viscos|refract|speed|sound|conduct|purity|boil|melt|dipol|dielec|permitt|parachor|humid|pressure|angle|dens"
    r"|mol(ar|ecular|\.)?\W?(mass|w|vol)|price|cost|room|ambient|η|#|\bdrop (count|vol)|mean|\bav[eg]|" + TENSION + "|"
    r"\b(mw|bp|mp|ri|nd|rh|rsd|cv|id|no|nr|number|index|serial|row|entry|point|trial|rep|repeat|replicate|reading"
    r"|batch|lot|bottle|vial|well|year|day|date|time|page|table|(sub)?group|priority|order)\b|^[pu] ?[/(\[]|^n°?$"
)
_NO_PART = re.compile(r"rins|clean|wash|abbr|formula|synonym|iupac|short|alias|acronym|type|class|grade|supplier")
_REFERENCE = re.compile(r"\bref|calib|standard")
_WATER_OR_SAMPLE = re.compile(r"water|h2o|ref(erence)?|sample|liquid|mixture|solution", re.IGNORECASE)
_VERDICT = re.compile(r"^(is )?(valid|invalid|outlier|reject(ed)?|discard(ed)?|omit(ted)?|keep|use|include|ok)\W*$")
_CORRECTED = re.compile(rf"(?=.*({TENSION})).*\bcorr(ected)?\b")
_LOGARITHM_OF_AN_AMOUNT = re.compile(r"(log|lg|ln)\W?(10)?\W*(c|conc|concentration|x)\W*")
_PRESSURE = re.compile(r"p(ressure)? ?[/(\[ ] ?(mpa|bar|atm|kpa|psi)")
# One mass or one volume, with none for the other liquid, gives no composition.
_LONE_AMOUNTS = set(AMOUNT_BASES) - {"mass", "part_volume"}
_CHANGES = "It changes while the surface tension does, so it may tell different samples apart."
_NAMES = (*NAMING_FIELDS, "system")
_SAME_POINT = (*_NAMES, "temperature", "source", "doi", "method", "instrument", "volume", *AMOUNT_BASES)
# Replicates agree better than this, and the weather changes the pressure by less than that.
_SCATTER, _WEATHER = 1.03, 1.1


@dataclass(frozen=True)
class _Unknown:
    """One column in its table. `lacking` are the fields that the table needs and has no column for."""

    column: Column
    words: str
    profile: Profile
    offers: list[Offer]
    columns: Sequence[Column]
    cells: Cells
    kind: str
    lacking: Collection[str]

    def has(self, *fields: str) -> bool:
        return any(column.field in fields for column in self.columns)

    def asked(self, doubt: str, fields: Collection[str] = (), *more: str) -> Column:
        names = [offer.column.name for offer in self.offers if offer.column.field in fields]
        return replace(self.column, doubt=doubt, offers=(*names, *more))


def sort_unknown(
    columns: Sequence[Column], cells: Cells, kind: str, *, has_volume: bool, has_liquids: bool
) -> list[Column]:
    """`has_volume` and `has_liquids` say that a title or a choice gives the delivered volume, or the liquids."""
    if not (has_liquids or any(column.field in _NAMES or column.of for column in columns)):
        columns = _with_likely_names(columns, cells)
    lacking, sorted_columns = _lacking(columns, kind, has_volume), []
    # Liquids that are given cannot be joined by a column: it would be taken for the first of them.
    lacking |= set() if has_liquids and not any(column.field in _NAMES for column in columns) else {"liquid"}
    for column in columns:
        if not (
            column.field or column.chosen or column.doubt or (profile := profile_of(cells[column.header])).is_empty
        ):
            offers = rank(column, profile, columns, kind)
            unknown = _Unknown(column, header_words(column.header), profile, offers, columns, cells, kind, lacking)
            column = _sorted(unknown)
        sorted_columns.append(column)
    return sorted_columns


def _with_likely_names(columns: Sequence[Column], cells: Cells) -> list[Column]:
    """In a table that names no liquid, a first column of words most likely does. The rest is judged as if it did."""
    first = columns[0]
    if first.field or first.chosen or first.doubt or HARMLESS.search(header_words(first.header)):
        return list(columns)
    profile = profile_of(cells[first.header])
    if profile.is_numeric or len(profile.words) < 2 or profile.holds_dates or profile.holds_ratios:
        return list(columns)
    likely = Column(first.header, "liquid", 1, doubt="It may name the liquids.", offers=("liquid_1", "run"))
    return [likely, *columns[1:]]


def _lacking(columns: Sequence[Column], kind: str, has_volume: bool) -> set[str]:
    fields = {column.field for column in columns}
    needed = set(_LONE_AMOUNTS) if fields.isdisjoint(AMOUNT_BASES) else set()
    needed |= set() if any(column.at for column in columns) else {"temperature"}
    if kind == "measurements":
        needed |= {"sigma"}
    elif kind == "runs":
        needed |= {"water_temperature", "tare"}
        needed |= set() if fields & {"drops_mass", "one_drop_mass", "gross_mass"} else {"drops_mass", "gross_mass"}
        needed |= set() if "pycnometer_sample" in fields else {"density"}
        needed |= set() if has_volume or fields & {"drops_mass", "one_drop_mass", "gross_mass"} else {"volume"}
    return (needed - fields) | ({"drops"} if kind == "runs" else set())


def _sorted(unknown: _Unknown) -> Column:
    column = unknown.column
    if column.header.startswith("[column ") and _counts_the_rows(unknown.cells[column.header]):
        return column
    checks = (_misplaced, _named_by_its_header, _condition) if unknown.profile.is_numeric else (_misplaced, _names)
    for check in checks:
        if asked := check(unknown):
            return asked
    return column if unknown.kind == "wanted" else replace(column, field="keep")


def _counts_the_rows(texts: Sequence[str]) -> bool:
    return any(all(text == str(number) for number, text in enumerate(texts, first)) for first in (0, 1))


def _misplaced(unknown: _Unknown) -> Column | None:
    """Something that matters, but that cannot be read from such a column."""
    words, profile = unknown.words, unknown.profile
    if unknown.kind == "wanted":
        return None
    unitless = any(
        c.field in ("temperature", "sigma", "density", *AMOUNT_BASES) and not c.unit for c in unknown.columns
    )
    if re.search(r"\bunits?$", words) and (len(profile.words) > 1 or unitless):
        return unknown.asked("Units are read from the header, a second row or the cell, not from a column. Move them.")
    if unknown.kind == "runs" and len(profile.words) > 1 and all(map(_WATER_OR_SAMPLE.fullmatch, profile.words)):
        return unknown.asked("It seems to mark the water's rows. Write water as the liquid of those rows.")
    if _VERDICT.search(words) and len(set(unknown.cells[unknown.column.header])) > 1:
        marks = ("excluded_reason",) if re.search("outlier|invalid|reject|discard|omit", words) else ()
        return unknown.asked("It seems to mark rows that should not count.", (), *marks)
    if _PRESSURE.match(words) and profile.figures and profile.figures[-1] > _WEATHER * profile.figures[0]:
        return unknown.asked("The pressure varies, and only values near atmospheric pressure belong here.")
    if re.search(r"\btare\b", words) and unknown.has("mass"):
        return unknown.asked("It is not taken off the liquids' masses. Keep it only if those are net masses.")
    return None


def _named_by_its_header(unknown: _Unknown) -> Column | None:
    if unknown.has("sigma") and _CORRECTED.search(unknown.words):
        return unknown.asked("It may be the surface tension to use. If so, it replaces the other.", ("sigma",))
    if unknown.column.header.startswith("[column "):
        fields = {*unknown.lacking, *(DROP_FIELDS if unknown.kind == "runs" else ())}
        return unknown.asked("It has numbers but no header.", fields)
    known = recognise(unknown.column.header)
    if known.field not in ("", "volume") and not known.of:
        return None
    fields = {offer.column.field for offer in unknown.offers if offer.by_header} & set(unknown.lacking)
    if HARMLESS.search(unknown.words):
        fields -= set(AMOUNT_BASES)
    doubt = "It is not understood, and the result may depend on it."
    if fields & set(AMOUNT_BASES):
        return unknown.asked(doubt, fields | _LONE_AMOUNTS, *_as_a_condition(unknown))
    return unknown.asked(doubt, fields) if fields else None


def _condition(unknown: _Unknown) -> Column | None:
    """A number that may have been set by the experimenter, as a concentration, a ratio or a pH is."""
    words, profile, lacking = unknown.words, unknown.profile, set(unknown.lacking)
    if (
        HARMLESS.search(words)
        or DERIVED.search(words)
        or recognise(unknown.column.header).field not in ("", *AMOUNT_BASES)
    ):
        return None
    amounts = {*(AMOUNT_BASES if unknown.has(*AMOUNT_BASES) else _LONE_AMOUNTS), "blend_share"}
    if (re.search(LIQUID_HINT, words) or bench_cas(unknown.column.header)) and any(profile.figures):
        return unknown.asked("It seems to give the amount of a further substance.", amounts)
    if unknown.kind == "wanted":
        varies = len(profile.figures) > 1 and "x" in lacking
        return unknown.asked("It may be a composition.", amounts) if varies else None
    # In a series in time, every reading of the instrument changes from row to row.
    if unknown.has("age", "clock_time"):
        return None
    # With a unit that fits no amount, it is more likely a second result. It matters only if it tells rows apart.
    is_a_result = stated_unit(unknown.column.header) and not any(o.column.field in amounts for o in unknown.offers)
    # The same holds for "log c", which a sheet has beside its concentrations in order to plot them.
    is_for_a_plot = unknown.has(*AMOUNT_BASES) and _LOGARITHM_OF_AN_AMOUNT.fullmatch(words)
    if _changes_with_the_result(unknown, _SAME_POINT if is_a_result or is_for_a_plot else _NAMES):
        fields = set() if re.match(r"ph\b", words) else amounts | lacking - {"sigma", "temperature"}
        return unknown.asked(_CHANGES, fields, *_as_a_condition(unknown))
    fitting = {offer.column.field for offer in unknown.offers} & lacking
    if unknown.kind == "runs" and "density" in fitting and (not profile.is_whole or profile.figures[0] > 100):
        return unknown.asked("Its values fit a density, which the runs lack.", ("density",))
    if "volume" in fitting and len(profile.figures) == 1 and profile.figures[0] > 1:
        return unknown.asked("Its values fit the delivered volume, which the runs lack.", ("volume",))
    one_liquid = all(len(set(unknown.cells[c.header]) - {""}) == 1 for c in unknown.columns if c.field in _NAMES)
    is_a_strength = len(profile.figures) == 1 and 0 < profile.figures[0] < 100 and profile.figures[0] != 1
    if one_liquid and is_a_strength and fitting & amounts and not re.match(r"ph\b", words):
        return unknown.asked("One value for one liquid throughout may be the strength of a solution.", amounts)
    return None


def _as_a_condition(unknown: _Unknown) -> tuple[str, ...]:
    return ("condition",) if unknown.kind == "measurements" else ()


def _names(unknown: _Unknown) -> Column | None:
    words, profile = unknown.words, unknown.profile
    if profile.holds_ratios and not HARMLESS.search(words):
        return unknown.asked("It seems to give the ratio of the liquids.", ("ratio",), *_as_a_condition(unknown))
    if unknown.kind == "measurements" and profile.holds_seconds and not unknown.has("age", "clock_time"):
        is_a_series = _changes_with_the_result(unknown, {*_NAMES, *AMOUNT_BASES, "run"})
        return unknown.asked("The rows may be a series in time.", (), "clock_time") if is_a_series else None
    if _NO_PART.search(words) or recognise(unknown.column.header).field not in ("", "source"):
        return None
    liquids = {cas for text in profile.words if len(text) > 2 and (cas := bench_cas(text))}
    if _REFERENCE.search(words):
        other = unknown.kind == "runs" and liquids - {bench_cas("water")}
        return unknown.asked("It seems to name a reference other than water, which cannot be used.") if other else None
    says_more = any(text.lower() not in ("no", "yes") for text in profile.words)
    if not _repeats_the_liquids(unknown) if liquids else re.search(LIQUID_HINT, words) and says_more:
        return unknown.asked("It seems to name a liquid.", {"liquid"} & set(unknown.lacking), *_as_a_condition(unknown))
    in_groups = 1 < len(profile.words) <= len(unknown.cells[unknown.column.header]) / 2
    is_a_time = profile.holds_dates or profile.holds_times_of_day
    if unknown.kind == "measurements" and in_groups and not (liquids or is_a_time or HARMLESS.search(words)):
        return _asked_if_it_parts_the_samples(unknown)
    return None


def _asked_if_it_parts_the_samples(unknown: _Unknown) -> Column | None:
    if not _changes_with_the_result(unknown, _NAMES):
        return None
    asked = unknown.asked(_CHANGES, {"liquid"} & set(unknown.lacking))
    return replace(asked, offers=("condition", *asked.offers))


def _repeats_the_liquids(unknown: _Unknown) -> bool:
    own = [unknown.cells[column.header] for column in unknown.columns if column.field in _NAMES]
    for text, *names in set(zip(unknown.cells[unknown.column.header], *own, strict=True)):
        parts = [part for name in names for part in name.split(" + ") if part]
        if (cas := bench_cas(text)) and (parts or not own) and all(cas not in (p, bench_cas(p)) for p in parts):
            return False
    return True


def _changes_with_the_result(unknown: _Unknown, same: Collection[str]) -> bool:
    """Whether rows that agree in the fields `same` differ both in this column and in their results."""
    results = [column for column in unknown.columns if column.field in ("sigma", *DROP_FIELDS)]
    texts = unknown.cells[unknown.column.header]
    keys = [accumulate(unknown.cells[c.header], _or_above) for c in unknown.columns if c.field in same]
    outcomes = unknown.cells[results[0].header] if results else texts
    groups: dict[tuple[str, ...], tuple[set[str], set[str]]] = defaultdict(lambda: (set(), set()))
    for text, outcome, *key in zip(accumulate(texts, _or_above), outcomes, *keys, strict=True):
        own_texts, own_outcomes = groups[tuple(key)]
        own_texts.add(text)
        own_outcomes.add(outcome)
    for own_texts, own_outcomes in groups.values():
        figures = [figure[0] for text in own_outcomes if (figure := figure_of(text))] if len(own_texts) > 1 else []
        if figures and max(figures) > _SCATTER * min(figures):
            return True
    return False


def _or_above(above: str, text: str) -> str:
    return above if not text or text in DITTO else text
