"""A file's way in: preview, commit whole, undo."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from contextlib import nullcontext, suppress
from dataclasses import asdict, dataclass
from pathlib import PurePosixPath
from typing import Any

from django.db import IntegrityError, connection, transaction

from measurements.formats.reading.reader import MAX_BYTES, Choices, Parsed, read
from measurements.models import Import, Liquid
from measurements.science.errors import bad

from .. import notices
from ..catalogue import Catalogue
from ..jobs import JobQueue, queue_jobs
from ..progress import Progress, unwatched
from ..writing import User, draft, store
from .attempts import Attempt, StartOver, last_line
from .loading import PREPARING, STORING, Loader, Withdrawn, keep_original
from .loose_ends import one_at_a_time, tie_up
from .planning import CHECKING, FilePlan
from .remembering import layout_key, read_remembering
from .steps import sparing_other_threads

# So few rows are stored in one transaction, which keeps nobody waiting for long.
MOST_ROWS_AT_ONCE = 50
# The last attempt is one transaction too, so that an import ends however often its liquids are corrected.
ATTEMPTS = 3
# The percentages between which the page's bar moves in each stage. Reading comes before them.
_PERCENTS = {CHECKING: (20, 70), PREPARING: (70, 85), STORING: (90, 99)}


@dataclass
class File:
    """A file that has been read."""

    name: str
    content: bytes
    choices: Choices
    parsed: Parsed

    def new_import(self, user: User, *, demo: bool = False) -> Import:
        return Import(
            name=file_name(self.name),
            original_id=hashlib.sha256(self.content).hexdigest(),
            choices=asdict(self.choices),
            layout=layout_key(self.parsed),
            preview=_preview(self.parsed),
            demo=demo,
            created_by=user,
        )


def check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise bad("file", f"it holds {size / 1e6:.0f} MB, and the limit is {MAX_BYTES / 1e6:.0f} MB. Split it")


def read_file(content: bytes, name: str, choices: Choices, catalogue: Catalogue | None = None) -> Parsed:
    with sparing_other_threads():
        return read(content, name, choices, (catalogue or Catalogue()).resolve)


def read_as_before(
    content: bytes, name: str, choices: Choices, user: User, catalogue: Catalogue
) -> tuple[Choices, Parsed]:
    """As `read_file`, with the answers that the last file of the same layout got. They join the choices."""
    return read_remembering(lambda tried: read_file(content, name, tried, catalogue), choices, user)


def _preview(parsed: Parsed) -> dict[str, Any]:
    asked = {question.as_problem() for question in parsed.questions}
    options = (option for question in parsed.questions for option in question.options)
    return {
        "runs": len(parsed.runs),
        "measurements": len(parsed.measurements),
        "sheets": [asdict(sheet) for sheet in parsed.sheets],
        "liquids": [{"text": text, "name": s.name, "cas": s.cas} for text, s in parsed.substances.items()],
        "unknown_liquids": list(dict.fromkeys(option.key for option in options if option.choice == "new_liquids")),
        "questions": [asdict(question) for question in sorted(parsed.questions, key=lambda each: each.optional)],
        "problems": [asdict(problem) | {"asked": problem in asked} for problem in parsed.problems],
        "problem_count": max(parsed.problem_count, len(parsed.problems)),
        "notes": parsed.notes,
        "left_out": parsed.left_out,
    }


def file_name(name: str) -> str:
    printable = "".join(c for c in name.replace("\\", "/") if c.isprintable())
    return PurePosixPath(printable).name[-255:] or "file"


def read_upload(*, content: bytes, name: str, user: User, choices: Choices | None = None) -> File:
    """The slow half of `upload`, which needs no transaction."""
    check_size(len(content))
    name = file_name(name)
    return File(name, content, *read_as_before(content, name, choices or Choices(), user, Catalogue()))


def keep_upload(file: File, user: User) -> Import:
    record = file.new_import(user)
    with transaction.atomic():
        keep_original(record.original_id, file.content)
        store(record, user, "" if user else "From the command line")
    return record


def upload(*, content: bytes, name: str, user: User, choices: Choices | None = None) -> Import:
    """Keep a file and preview it."""
    return keep_upload(read_upload(content=content, name=name, user=user, choices=choices), user)


def choose(*, pk: int, choices: Choices, user: User = None) -> Import:
    """Preview again with other choices."""
    record = Import.objects.get(pk=pk)
    parsed = read_file(bytes(record.original.content), record.name, choices)
    with transaction.atomic():
        record = _open_import(pk, user)
        record.choices, record.preview, record.layout = asdict(choices), _preview(parsed), layout_key(parsed)
        record.state, record.done_revision, record.failure = Import.State.PREVIEW, record.revision, ""
        store(record, user)
    return record


def _open_import(pk: int, user: User) -> Import:
    record, _ = draft(Import, pk, {}, user)
    if not record.is_open:
        raise bad("state", f"“{record}” is {record.get_state_display().lower()} already")
    return record


@transaction.atomic
def commit(*, pk: int, user: User = None) -> Import:
    """Ask a worker to store a previewed file."""
    record = _open_import(pk, user)
    if count := record.preview["problem_count"]:
        raise bad("file", f"the preview shows {count} problem(s), and nothing is stored until all are settled")
    record.state = Import.State.QUEUED
    store(record, user)
    queue_jobs(Import.objects.filter(pk=pk))
    return Import.objects.get(pk=pk)


def liquids_now() -> int:
    """Call it before reading a file, and hand the answer to `store_files`."""
    return last_line(Liquid)


def store_files(
    files: Sequence[File],
    *,
    liquids_seen: int,
    user: User = None,
    demo: bool = False,
    dry_run: bool = False,
    progress: Progress = unwatched,
) -> list[Import]:
    """Store all of these files, or none, in this process. In a dry run, the imports only count what they would add."""
    for file in files:
        file.parsed.raise_problems()
    records = [file.new_import(user, demo=demo) for file in files]
    ids = _store(records, files, liquids_seen, progress, dry_run=dry_run)
    return records if dry_run else [Import.objects.get(pk=pk) for pk in ids]


def store_now(
    *, content: bytes, name: str, choices: Choices, parsed: Parsed, user: User = None, demo: bool = False
) -> Import:
    """Store a file that `read_file` has just read."""
    return store_files([File(name, content, choices, parsed)], liquids_seen=liquids_now(), user=user, demo=demo)[0]


def _store(
    records: Sequence[Import], files: Sequence[File], liquids_seen: int, progress: Progress, *, dry_run: bool = False
) -> list[int]:
    """Returns the ids of the imports. It starts over if somebody corrects or adds what the rows rest on."""
    with one_at_a_time(progress), sparing_other_threads():
        for attempts_left in reversed(range(ATTEMPTS)):
            plans = [FilePlan(record, f.content, f.parsed) for record, f in zip(records, files, strict=True)]
            is_long = sum(plan.row_count for plan in plans) > MOST_ROWS_AT_ONCE
            # On PostgreSQL a long transaction keeps no other writer waiting.
            in_steps = is_long and attempts_left > 0 and connection.vendor == "sqlite"
            try:
                return _attempt(plans, liquids_seen, progress, in_steps=in_steps, dry_run=dry_run)
            except IntegrityError:  # Somebody has added one of its new sources or isotherms.
                if not attempts_left:
                    raise
            except StartOver:
                pass
            tie_up(progress)
            liquids_seen, catalogue = liquids_now(), Catalogue()
            for file in files:
                file.parsed = read_file(file.content, file.name, file.choices, catalogue)
                file.parsed.raise_problems()
    raise bad("", "The liquids were corrected again and again while the rows were being stored. Try again.")


def _attempt(
    plans: Sequence[FilePlan], liquids_seen: int, progress: Progress, *, in_steps: bool, dry_run: bool
) -> list[int]:
    with nullcontext() if in_steps else transaction.atomic():
        loader = Loader(plans, Attempt(liquids_seen, in_steps=in_steps), progress)
        loader.plan()
        if not dry_run:
            return loader.store()
        if not in_steps:
            transaction.set_rollback(True)
    return []


def _store_queued(record: Import) -> None:
    notice, shown = f"import {record.pk}", 0

    def progress(stage: str, done: int, total: int) -> None:
        nonlocal shown
        start, end = _PERCENTS.get(stage, (0, 0))
        if (percent := start + (end - start) * done // total) > shown:
            shown = percent
            notices.post(notice, percent, seconds=600)

    content, choices, liquids_seen = bytes(record.original.content), Choices(**record.choices), liquids_now()
    file = File(record.name, content, choices, read_file(content, record.name, choices))
    file.parsed.raise_problems()
    try:
        with suppress(Withdrawn):
            _store([record], [file], liquids_seen, progress)
    finally:
        notices.withdraw(notice)


def percent_done(record: Import) -> int:
    if record.state == Import.State.QUEUED:
        return notices.read(f"import {record.pk}") or 0
    return 100 if record.state == Import.State.STORED else 0


IMPORTING = JobQueue(Import, _store_queued)
