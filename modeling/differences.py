"""One JSON value written as its difference from a similar one.

Differences are stored, so their forms must stay readable. There are three:

    {"is": value}                          the value itself
    {"keys": {key: difference}}            the other value, with these of its keys changed
    {"rows": [...], "columns": {...}}      a list of records with ids. Each of `rows` is a record, or [start, stop] of
                                           the other list. `columns` replace a key's values in all the rows so taken.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

Record = dict[str, Any]

# If more of a column's values than this have changed, the column takes less room than the changed records.
SHARE_FOR_A_COLUMN = 0.1


def difference(value: Any, other: Any) -> Record:
    """What `apply_difference` needs, beside `other`, to give `value` back.

    >>> difference({"a": 1, "b": [{"id": 7, "x": 0.5}]}, {"a": 1, "b": [{"id": 7, "x": 0.5}, {"id": 8, "x": 1}]})
    {'keys': {'b': {'rows': [[0, 1]], 'columns': {}}}}
    """
    if isinstance(value, dict) and isinstance(other, dict) and value.keys() == other.keys():
        return {"keys": {key: difference(value[key], other[key]) for key in value if value[key] != other[key]}}
    if isinstance(value, list) and isinstance(other, list) and _are_alike([*value, *other]):
        return _of_records(value, other)
    return {"is": value}


def apply_difference(changes: Record, other: Any) -> Any:
    """It changes nothing in `other`, but may share parts with it."""
    if "is" in changes:
        return changes["is"]
    if "keys" in changes:
        return other | {key: apply_difference(change, other[key]) for key, change in changes["keys"].items()}
    records, columns = [], {key: iter(values) for key, values in changes["columns"].items()}
    for row in changes["rows"]:
        if isinstance(row, dict):
            records.append(row)
        else:
            records += [taken | {key: next(values) for key, values in columns.items()} for taken in other[slice(*row)]]
    return records


def _are_alike(records: Sequence[Any]) -> bool:
    return all(
        isinstance(each, dict) and isinstance(each.get("id"), int) and each.keys() == records[0].keys()
        for each in records
    )


def _of_records(records: Sequence[Record], others: Sequence[Record]) -> Record:
    positions = {other["id"]: position for position, other in enumerate(others)}
    pairs = [(record, others[positions[record["id"]]]) for record in records if record["id"] in positions]
    columns: dict[str, list[Any]] = {
        key: []
        for key in (records[0] if pairs else ())
        if sum(record[key] != other[key] for record, other in pairs) > SHARE_FOR_A_COLUMN * len(pairs)
    }
    rows: list[Any] = []
    for record in records:
        position = positions.get(record["id"])
        if position is None or record != others[position] | {key: record[key] for key in columns}:
            rows.append(record)
            continue
        for key, values in columns.items():
            values.append(record[key])
        if rows and isinstance(rows[-1], list) and rows[-1][1] == position:
            rows[-1][1] += 1
        else:
            rows.append([position, position + 1])
    return {"rows": rows, "columns": columns}
