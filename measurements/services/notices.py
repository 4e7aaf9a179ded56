"""Short-lived notices between processes, such as progress. They bypass transactions, and may be lost."""

from contextlib import suppress
from typing import Any

from django.conf import settings
from django.core.cache import cache


def post(name: str, value: Any, *, seconds: int) -> None:
    with suppress(*_outages()):
        cache.set(_key(name), value, seconds)


def read(name: str) -> Any:
    with suppress(*_outages()):
        return cache.get(_key(name))
    return None


def withdraw(name: str) -> None:
    with suppress(*_outages()):
        cache.delete(_key(name))


def _outages() -> list[type[Exception]]:
    """What the cache raises when it is away. Redis's client is large, so it is loaded only where it is used."""
    if not settings.REDIS_URL:
        return [OSError]
    from redis import RedisError

    return [OSError, RedisError]


def _key(name: str) -> str:
    return "stalagma-" + name.replace(" ", "-")
