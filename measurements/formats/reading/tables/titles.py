"""What the text around a table says of its rows."""

from __future__ import annotations

import re

from measurements.science.substances.names import bench_cas

from ..values.units import plain

_TEMPERATURE = re.compile(r"(?<![\w.,±])(?<!± )(-?\d+(?:[.,]\d+)? ?(?:° ?[CF]|[CK]))\b")
_TEMPERATURE_OVER_UNIT = re.compile(r"\b[Tt] ?/ ?(K|°C) ?= ?(\d+(?:[.,]\d+)?)")
_NOT_THE_SAMPLES = re.compile(r"(?i:room|ambient|densit|calibr|±)|\d( to | and | ?- ?|, )\d+([.,]\d+)? ?°? ?[CKF]\b")
_VOLUME = re.compile(r"(?:volume|\bV)\b\D{0,6}(\d+(?:[.,]\d+)? ?(?:ml|cm3))\b", re.IGNORECASE)
_NUMBERED_LIQUID = re.compile(r"(?:.*\b(?:of|for|system|mixtures?):? |.*[:.] |)\{?(.+?) ?\((\d)\)\}?", re.IGNORECASE)
_BEFORE_THE_LIQUIDS = re.compile(r".*(\b(of|for|system|mixtures?)\b:?|[:.]) (the )?", re.IGNORECASE)
_AFTER_THE_LIQUIDS = re.compile(r"( (mixtures?|system|solutions?))?,? ?(\(?(\bat\b|\bT ?[=:/]|@|;).*|\.)?$")
# These say how it was measured, and nothing of the sample. Any other remark may change what the liquids are.
_METHOD = re.compile(
    r"(,? (by (the )?)?| ?\()(simulated|(wilhelmy )?plate|(du no[uü]y )?ring|pendant drop|drop (count|weight|volume)"
    r"|stalagmometer)( method)?\b\)?",
    re.IGNORECASE,
)
_PAIR_IN_WORDS = re.compile(
    r"(surface tensions? of )?((?P<solute>.+) in (?P<solvent>.+?)|(?P<first>.+)[-/](?P<second>.+) (mixture|solution)s?)"
    r"(,| at)?",
    re.IGNORECASE,
)
_FIRST_CELL = re.compile(r"^([^\W\d]+)\t")
_MOST_WORDS_IN_A_NAME = 3
_SETTING = re.compile(r"([^\W\d][^\t:=]{0,59}?) ?[:=] ?(\S.*)", re.DOTALL)


def read_title(title: str) -> dict[str, str]:
    """
    >>> read_title("Table 2. Surface tension of ethanol (1) + water (2) at 298.15 K")
    {'temperature': '298.15 K', 'system': 'ethanol + water'}
    """
    title, given = plain(_FIRST_CELL.sub(r"\1: ", title[:400])).lstrip("# "), {}
    temperatures = [*_TEMPERATURE.findall(title), *(f"{v} {unit}" for unit, v in _TEMPERATURE_OVER_UNIT.findall(title))]
    if len(temperatures) == 1 and not _NOT_THE_SAMPLES.search(title):
        given["temperature"] = temperatures[0]
    if volume := _VOLUME.search(title):
        given["volume"] = volume[1]
    title = _METHOD.sub("", title)
    if " + " in title or ")+" in title:
        parts = [_NUMBERED_LIQUID.match(part.strip()) for part in re.split(r" \+ |(?<=\))\+", title)]
        numbered = {int(part[2]): part[1].strip() for part in parts if part}
        if sorted(numbered) == list(range(1, len(parts) + 1)):
            given["system"] = " + ".join(numbered[i] for i in sorted(numbered))
        elif all(0 < len(name.split()) <= _MOST_WORDS_IN_A_NAME for name in _bare(title).split(" + ")):
            given["system"] = _bare(title)
    return given


def pair_in_words(title: str) -> tuple[str, ...]:
    """The solute and the solvent of a title with no "+". It is too weak to decide, so it only suggests an answer.

    >>> pair_in_words("CTAB in water at 25 °C"), pair_in_words("CTAB in water with added salt")
    (('CTAB', 'water'), ())
    """
    words = _TEMPERATURE.sub("", _METHOD.sub("", plain(title[:400]))).strip(" .")
    if not (found := _PAIR_IN_WORDS.fullmatch(words)):
        return ()
    names = tuple(name for name in found.group("solute", "solvent", "first", "second") if name)
    starts_with_water = bench_cas(names[0]) == bench_cas("water")  # "water-ethanol" does not say which is the solute.
    return names if all(map(bench_cas, names)) and not starts_with_water else ()


def _bare(title: str) -> str:
    """The liquids' part of a title such as "Surface tension of ethanol + water mixtures at 25 °C"."""
    first, _, rest = title.partition(" + ")
    rest = _AFTER_THE_LIQUIDS.sub("", _TEMPERATURE.sub(";", rest))
    return f"{_BEFORE_THE_LIQUIDS.sub('', first)} + {rest}"


def read_settings(title: str) -> list[tuple[str, str]]:
    """The names and values in a row of settings.

    >>> read_settings("Operator:\\tAB\\tT = 25\\t°C"), read_settings("Needle (mm)\\t1.8")
    ([('Operator', 'AB'), ('T', '25 °C')], [('Needle (mm)', '1.8')])
    """
    title = re.sub(r" ?([:=])\t", r"\1 ", title[:400].lstrip("#/ \t"))
    if not _SETTING.match(title):
        title = title.replace("\t", ": ", 1)
    parts = (_SETTING.fullmatch(part.strip()) for part in re.split(r"[\t;](?= ?[^\W\d][^\t;]*[:=])", title))
    return [(plain(found[1]), plain(found[2])) for found in parts if found]
