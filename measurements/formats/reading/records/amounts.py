"""The amounts in each row of a table, wherever they stand: in columns, in one cell as a ratio, or in a header."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice

from measurements.formats.amounts import parse_amount
from measurements.science.composition import AMOUNT_UNITS, BASES, SUM_TOLERANCE
from measurements.science.errors import BadInput, bad
from measurements.science.substances.names import bench_cas

from ..columns.fields import AMOUNT_BASES, STANDARD_COLUMNS, Column
from ..values.cells import NOTHING
from .column_questions import ask_about, ask_what_runs_across
from .quantities import values_of
from .table import Table, Values

_ROWS_SUMMED = 50


@dataclass(frozen=True)
class Part:
    """One liquid's amount in each row, on the basis of its unit there. `units` are keys of `AMOUNT_UNITS`."""

    column: Column
    values: Values
    units: Sequence[str]


class Amounts:
    """`groups` holds the parts of each kind of amount. `tension` is a column of σ whose header may give an amount."""

    def __init__(self, table: Table, tension: Column | None = None) -> None:
        self.table = table
        self.groups = {field: parts for field in AMOUNT_BASES if (parts := self._parts(field))}
        if tension and tension.share:
            self.groups = {"composition": [self._share(tension)], **self.groups}
        if len(self.groups) > 1 and not table.exact:
            first = self.parts[0].column.header
            table.parsed.note(f"{table.where}: the composition is given in several ways; “{first}” counts first.")
        if blend := table.one("blend_share"):
            self._split_blend(blend)
        self._bases = table.texts("basis")

    @property
    def parts(self) -> list[Part]:
        return [part for group in self.groups.values() for part in group]

    def _parts(self, field: str) -> list[Part]:
        if field == "ratio":
            return [part for column in self.table.all(field)[:1] for part in self._ratio(column)]
        return [self._part(column) for column in self.table.all(field)]

    def _part(self, column: Column, texts: list[str] | None = None) -> Part:
        table = self.table
        values, unit = values_of(table, column, texts=texts), table.current(column).unit
        of_column = unit.amount if unit and unit.amount else AMOUNT_BASES[column.field]
        in_cells = table.cell_units.get(column.header)
        if column.field == "amount":
            return Part(column, values, table.texts("entered_in"))
        return Part(column, values, [(own and own.amount) or of_column for own in in_cells or [None] * len(table)])

    def _share(self, tension: Column) -> Part:
        table = self.table
        column = STANDARD_COLUMNS.get(tension.share_name.lower()) or Column("", "composition", 1, table.amount_unit)
        column = replace(column, header=tension.header, of=tension.of)
        if column.unit is None:
            ask_what_runs_across(table)
            return Part(column, [0.0] * len(table), [""] * len(table))
        amount = column.unit.convert(float(tension.share.replace(",", ".")))
        return Part(column, [amount] * len(table), [column.unit.amount] * len(table))

    def _ratio(self, column: Column) -> Iterator[Part]:
        """A header such as "water:ethanol" says whose part each is."""
        table, texts = self.table, self.table.cells[column.header]
        unit = column.unit or table.amount_unit
        read, wrong = {}, {}
        for text in set(texts) - {""} - NOTHING:
            try:
                read[text] = parse_amount(text, AMOUNT_UNITS[unit.amount] if unit else None, table.choices.decimal)
            except BadInput as error:
                wrong[text] = error.problems[0].cause
        if wrong and not (unit or read):
            ask_about(table, column, "It does not say what kind of ratio it is.")
        else:
            table.refuse_texts(column.header, texts, wrong)
        names = [name.strip() for name in re.sub(r"(?i)\bratio\b( of)?|[(\[].*", "", column.header).split(":")]
        names = names if all(map(bench_cas, names)) else []
        for n in range(max((len(amount.values) for amount in read.values()), default=2)):
            of_text = {text: amount.values[n] for text, amount in read.items() if n < len(amount.values)}
            units = [read[text].unit.key if text in read else "" for text in texts]
            own = replace(column, index=n + 1, of=names[n] if n < len(names) else "")
            yield Part(own, list(map(of_text.get, texts)), units)

    def _split_blend(self, blend: Column) -> None:
        """The one amount is that of liquids 1 and 3 together."""
        if len(self.parts) != 1:
            self.table.refuse_column(blend.header, "a share of a blend needs one column with the whole amount")
            return
        (field,), (whole,), shares = self.groups, self.parts, values_of(self.table, blend)
        for i in [i for i, share in enumerate(shares) if share is None or not 0 <= share <= 1]:
            self.table.refuse(i, blend.header, "the share must be from 0 to 1")
        thirds = [
            amount and float(f"{amount * (share or 0):.13g}")
            for amount, share in zip(whole.values, shares, strict=True)
        ]
        firsts = [
            amount and float(f"{amount - (third or 0):.13g}")
            for amount, third in zip(whole.values, thirds, strict=True)
        ]
        third = replace(whole.column, header=blend.header, index=3, of="")
        self.groups[field] = [replace(whole, values=firsts), Part(third, thirds, whole.units)]

    def of_row(self, i: int) -> tuple[str, str, list[Part]]:
        """The basis of a row's amounts, the key of their unit, and the parts that hold them."""
        for field, group in self.groups.items():
            for part in group:
                if part.values[i] is None:
                    continue
                unit = AMOUNT_UNITS.get(part.units[i])
                basis = self._bases[i] if field == "amount" or unit is None else unit.basis
                others = (AMOUNT_UNITS.get(each.units[i]) for each in group if each.values[i] is not None)
                if field == "composition" and any(other and other.basis != basis for other in others):
                    raise bad(part.column.header, "the amounts of one mixture must be of one kind")
                return basis, unit.key if unit and unit.basis == basis != unit.key else "", group
        return "", "", []

    def liquids_needed(self) -> int:
        """How many liquids the amounts call for, counting a solvent or a liquid that makes up the rest."""
        if not self.groups:
            return 1
        field, group = next(iter(self.groups.items()))
        count = max(len(group), *(part.column.index for part in group))
        forms = self._forms(group)
        if count > len(group) or field == "amount" or forms == {"parts"}:
            return count
        if not forms:
            return max(count, 2)
        return count + bool(forms != {"fraction"} or self._falls_short(group))

    @property
    def may_lack_a_solvent(self) -> bool:
        """Amounts of unknown kind that do not add up may be masses, or else concentrations."""
        return any(
            len(g) > 1 and not self._forms(g) and self._falls_short(g)
            for f, g in self.groups.items()
            if f == "composition"
        )

    @staticmethod
    def _forms(group: Sequence[Part]) -> set[str]:
        return {BASES[AMOUNT_UNITS[key].basis].form for key in set(group[0].units) if key in AMOUNT_UNITS}

    @staticmethod
    def _falls_short(group: Sequence[Part]) -> bool:
        """Whether the fractions leave a rest. Of several, one row that does not add up is only a slip."""
        rows = list(islice(filter(any, zip(*(part.values for part in group), strict=True)), _ROWS_SUMMED))
        short = [all(abs(sum(filter(None, row)) / whole - 1) > SUM_TOLERANCE for whole in (1, 100)) for row in rows]
        return any(short) if len(group) == 1 else 2 * sum(short) > len(short)
