"""One attempt at storing files: its transactions, what they put in ahead, and whether its inputs still hold."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.db.models import Max

from measurements.models import Instrument, Liquid, LooseEnd, WaterReference

from ..writing import advisory_lock
from . import loose_ends, steps


class StartOver(Exception):
    """Something that the rows were worked out from has been corrected."""


def last_line(kind: Any) -> int:
    """The number of the latest line in the history of these records."""
    return _last_id(kind.history.model)


def _last_id(kind: Any) -> int:
    return kind.objects.aggregate(last=Max("pk"))["last"] or 0


class Attempt:
    """`liquids_seen` is the `last_line` of the liquids from before the files were read.

    An attempt that is not `in_steps` is one transaction, in which nothing can be corrected, and which leaves nothing
    to take back.
    """

    def __init__(self, liquids_seen: int, *, in_steps: bool) -> None:
        self.in_steps = in_steps
        # The ids of the stored records that the rows rest on.
        self.used: dict[Any, set[int]] = {Instrument: set(), WaterReference: set()}
        advisory_lock("imports", alone=True)
        advisory_lock("inputs", alone=False)
        self._seen = {Liquid: liquids_seen} | {kind: last_line(kind) for kind in self.used}
        self._check_inputs()

    @contextmanager
    def step(self, *kinds: Any) -> Iterator[None]:
        """A short transaction. What it adds of these kinds is taken back, unless the attempt is `completed`.

        Each step checks the inputs, since the bench may use a mixture as soon as it is stored.
        """
        if not self.in_steps:
            yield
            return
        with steps.step():
            before = {kind: _last_id(kind) for kind in kinds}
            yield
            self._check_inputs()
            for kind, earlier in before.items():
                if (last := _last_id(kind)) > earlier:
                    loose_ends.note(LooseEnd.Task.TAKE_BACK, kind=kind._meta.label, first=earlier + 1, last=last)

    @staticmethod
    def completed() -> None:
        """Call it in the step that stores the rows."""
        LooseEnd.objects.filter(task__in=[LooseEnd.Task.TAKE_BACK, LooseEnd.Task.TAKE_BACK_FILE]).delete()

    def _check_inputs(self) -> None:
        """Any liquid counts, since one can be a part of a blend, or take another's name."""
        for kind, seen in self._seen.items():
            lines = kind.history.filter(history_id__gt=seen).exclude(history_type="+").order_by()
            corrected = set(lines.values_list("id", flat=True))
            if corrected if kind is Liquid else corrected & self.used[kind]:
                raise StartOver
