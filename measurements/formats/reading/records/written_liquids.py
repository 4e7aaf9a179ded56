"""The liquids of each row as they are written: in its cells, in the headers, in a title or in the user's choices."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence

from ..columns.fields import AMOUNT_BASES, NAMING_FIELDS, STANDARD_COLUMNS, STRUCTURE_FIELDS, Column
from ..columns.options import columns_for
from ..questions import NO_MOLAR_MASS, Option
from ..tables.titles import pair_in_words
from ..values.cells import DITTO, NOTHING
from .amounts import Amounts
from .liquids import Liquids, is_a_solution
from .quantities import values_of
from .table import Table, Values

# A liquid as a row writes it: name, CAS number, molar mass, structure.
Written = tuple[str, str, float | None, str]
BLANK: Written = ("", "", None, "")
_BY_NAME = "Give its name or CAS number"
_FIRST = "Give a name or a CAS number. For a solution, give its amount too, as in 8 mM SDS in water"


def named(name: str) -> Written:
    return name, "", None, ""


def written_liquids(
    table: Table, liquids: Liquids, amounts: Amounts, tension: Column | None
) -> list[tuple[Written, ...]]:
    """What the amounts call for and no column names is taken from the headers and the choices, or is asked."""
    in_columns = _in_columns(table, liquids)
    first = [tension.of] if tension and tension.of else []
    if first and in_columns:
        in_columns = [(named(first[0]), *(row[1:] if len(row) > 1 else ())) for row in in_columns]
    own = in_columns or [tuple(map(named, first or _in_a_title(table, liquids)))] * len(table)
    in_headers = [part.column.of for part in amounts.parts if part.column.of]
    in_headers += [c.of for c in table.columns if c.doubt and c.of and c.field in AMOUNT_BASES]
    needed = max(
        amounts.liquids_needed(), 2 if _is_pending(table, AMOUNT_BASES, ours=True) and len(in_headers) < 2 else 1
    )
    completed = {row: _completed(table, liquids, row, in_headers, needed) for row in set(own)}
    widest = max(completed.values(), key=len)
    may_need_more = amounts.may_lack_a_solvent or (
        _is_pending(table, (*AMOUNT_BASES, "blend_share"), ours=False) and len(widest) <= needed
    )
    _ask_for_the_missing(
        table, widest, needed, {part.column.index for part in amounts.parts}, may_need_more=may_need_more
    )
    return [completed[row] for row in own]


def _in_columns(table: Table, liquids: Liquids) -> list[tuple[Written, ...]]:
    if not any(any(table.cells[c.header]) for c in table.columns if c.field in (*NAMING_FIELDS, "system")):
        return []
    count = max((c.index for c in table.columns if c.field in NAMING_FIELDS and not c.doubt), default=0)
    if not count:
        table.fill_down("system")
        return _split_systems(table.texts("system"), liquids) if table.one("system") else []
    if count == 1 and any(" + " in name for name in set(table.texts("liquid"))):
        return _split_systems(table.texts("liquid"), liquids)
    columns = []
    for n in range(1, count + 1):
        names = _names(table, "liquid", n)
        masses = _molar_masses(table, liquids, names, n)
        columns.append(zip(names, _names(table, "cas", n), masses, _structures(table, n), strict=True))
    shared: dict[tuple[Written, ...], tuple[Written, ...]] = {}
    return [shared.setdefault(row, row) for row in zip(*columns, strict=True)]


def _split_systems(texts: Sequence[str], liquids: Liquids) -> list[tuple[Written, ...]]:
    systems = {text: tuple(map(named, split_system(text, liquids))) for text in set(texts)}
    return [systems[text] for text in texts]


def split_system(text: str, liquids: Liquids) -> list[str]:
    if liquids.is_chosen(text):
        return [text]
    names = re.split(r"\s\+\s|(?<=[\w)])\+(?=\w)", text)
    return [re.sub(r"\s*\(\d\)$", "", name.strip()) for name in names]


def _names(table: Table, field: str, index: int) -> list[str]:
    texts = table.texts(field, index)
    blanks = {text for text in set(texts) if text.lower() in DITTO or text.lower() in NOTHING}
    return ["" if text in blanks else text for text in texts] if blanks and not table.exact else texts


def _structures(table: Table, index: int) -> list[str]:
    columns = [_names(table, field, index) for field in STRUCTURE_FIELDS if table.one(field, index)]
    return [next(filter(None, row), "") for row in zip(*columns, strict=True)] or [""] * len(table)


def _molar_masses(table: Table, liquids: Liquids, names: Sequence[str], index: int) -> Values:
    """Under a header such as "MW" they may be rounded, so there they serve only for liquids that are not known."""
    column = table.one("molar_mass", index)
    masses, texts = values_of(table, column), table.texts("molar_mass", index)
    if any(text.lower() == NO_MOLAR_MASS for text in set(texts)):
        liquids.products.update(
            name for name, text in zip(names, texts, strict=True) if name and text.lower() == NO_MOLAR_MASS
        )
    if column is None or column.chosen or column.header.lower() in STANDARD_COLUMNS:
        return masses
    return [None if liquids.knows(name) else mass for name, mass in zip(names, masses, strict=True)]


def _in_a_title(table: Table, liquids: Liquids) -> list[str]:
    if not (title := table.given.get("system")):
        return []
    names = split_system(title, liquids)
    if table.choices.liquid_1 and not all(map(liquids.knows, names)):
        return []
    table.parsed.note(f"{table.where}: the liquids are taken from a title, in this order: {title}.")
    return names


def _completed(
    table: Table, liquids: Liquids, row: tuple[Written, ...], in_headers: Sequence[str], needed: int
) -> tuple[Written, ...]:
    if table.exact:
        return row
    chosen, slots = _chosen(table), list(row)
    if not slots and chosen[0]:
        stands_alone = needed == 1 and is_a_solution(chosen[0])
        slots = [named(name) for name in chosen[: 1 if stands_alone else None] if name]

    def is_among(name: str, others: Sequence[Written]) -> bool:
        return any(liquids.are_the_same(name, cas or own) for own, cas, *_ in others)

    further = [name for name in dict.fromkeys(in_headers) if not is_among(name, slots)]
    if len(row) > 1 and row[0] == BLANK and not _has_a_first_column(table):
        slots[0] = named(further.pop(0) if further else chosen[0])
    if len(row) < 2 or not _has_a_first_column(table):
        slots += map(named, further)
    spare = [name for name in chosen[len(row) :] if name and not is_among(name, slots[len(row) :])]
    return (*slots, *map(named, spare[: max(needed - len(slots), 0)])) if slots else ()


def _chosen(table: Table) -> list[str]:
    first, second, *rest = table.choices.numbered_liquids
    return [first, table.given.get("solvent") or second, *rest]


def _has_a_first_column(table: Table) -> bool:
    return any(table.one(field, 1) for field in NAMING_FIELDS) or table.one("system") is not None


def may_get_an_amount(table: Table) -> bool:
    """Whether an answer may yet make a column an amount."""
    return _is_pending(table, AMOUNT_BASES, ours=True) or _is_pending(table, (*AMOUNT_BASES, "blend_share"), ours=False)


def _is_pending(table: Table, fields: Collection[str], *, ours: bool) -> bool:
    """Whether a column in doubt is, or else may turn out to be, of one of these fields."""
    in_doubt = [column for column in table.columns if column.doubt]
    if ours:
        return any(column.field in fields for column in in_doubt)
    offered = (STANDARD_COLUMNS.get(name.lower()) for column in in_doubt if not column.field for name in column.offers)
    return any(column and column.field in fields for column in offered)


def _suggested(table: Table, number: int, needed: int) -> tuple[Option, ...]:
    """The answer that a title such as "SDS in water" suggests for one liquid of a pair."""
    pair = next(filter(None, map(pair_in_words, table.layout.titles)), ())
    if not (number <= needed == len(pair)):
        return ()
    return (Option(f"{pair[number - 1]}, as the title says", f"liquid_{number}", pair[number - 1]),)


def _ask_for_the_missing(
    table: Table, widest: tuple[Written, ...], needed: int, with_amounts: Collection[int], *, may_need_more: bool
) -> None:
    is_asked_already = _is_pending(table, ("liquid",), ours=True)
    if not is_asked_already and (not widest or (widest[0] == BLANK and not _has_a_first_column(table))):
        text = "What was measured? No column names it." if needed == 1 else "Which liquid is the first, or the solute?"
        typed = Option(_FIRST if needed == 1 else _BY_NAME, "liquid_1", typed="NAME")
        table.ask("liquid_1", text, (*_suggested(table, 1, needed), *columns_for("liquid", table.layout, typed)))
        table.usable = False
    named_count = max(len(widest), 1)
    for number, name in enumerate(_chosen(table)[: max(needed, named_count) + may_need_more], 1):
        if number <= named_count or name:
            continue
        is_the_rest = number <= max(needed, 2) and number not in with_amounts
        role = "the solvent, or the liquid that makes up the rest" if is_the_rest else f"liquid {number}"
        text = f"Which is {role}?" if number <= needed else f"If the amounts call for another liquid, which is {role}?"
        typed = Option(_BY_NAME, f"liquid_{number}", typed="NAME")
        table.ask(f"liquid_{number}", text, (*_suggested(table, number, needed), typed), optional=number > needed)
        table.usable = table.usable and number > needed
