"""How long work says how far it is."""

from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

Item = TypeVar("Item")
_ITEMS_A_REPORT = 200

# Is told what is being done, how many items of it are done, and how many there are (0 if that is not known).
Progress = Callable[[str, int, int], None]


def unwatched(stage: str, done: int, total: int) -> None:
    """For work that nobody watches."""


def counted(items: Iterable[Item], stage: str, total: int, progress: Progress, *, start: int = 0) -> Iterator[Item]:
    """The items, which `progress` is told of as they go by. `start` is how many of the total came before them."""
    for done, item in enumerate(items):
        if not done % _ITEMS_A_REPORT:
            progress(stage, start + done, total)
        yield item
