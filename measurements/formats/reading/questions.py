"""What a file leaves open, as questions that a page, a program and a command can each put in their own way."""

from __future__ import annotations

from dataclasses import dataclass

from measurements.science.errors import BadInput, Problem

# Entries of `Choices.set_aside` that stand for many rows. The last may be accepted as well.
FAULTY_ROWS, UNKNOWN_LIQUIDS, DOUBTFUL_ROWS = "faulty rows", "unknown liquids", "doubtful rows"
NO_MOLAR_MASS = "none"
_FLAG_OF_PAIRS = {"columns": "--column", "liquids": "--liquid", "new_liquids": "--new-liquid"}
_CHOICES_OF_LISTS = ("set_aside", "accept")


@dataclass(frozen=True)
class Option:
    """One answer. It sets the field `choice` of `Choices` to `value`, under `key` if that field is a dictionary.

    Where the user types the value, `typed` says what it is.
    """

    label: str
    choice: str
    value: str = ""
    key: str = ""
    typed: str = ""

    @property
    def flag(self) -> str:
        """
        >>> Option("Ignore it", "columns", "ignore", "Bottle").flag
        "--column 'Bottle=ignore'"
        """
        name = _FLAG_OF_PAIRS.get(self.choice) or f"--{self.choice.replace('_', '-')}"
        argument = self.value or self.typed
        if self.choice in _FLAG_OF_PAIRS:
            argument = f"{self.key}={argument}"
        joint = "=" if argument.startswith("-") else " "
        if not argument.replace("_", "").isalnum() and argument not in ".,":
            argument = "'" + argument.replace("'", "'\\''") + "'"
        return f"{name}{joint}{argument}"

    @property
    def keyword(self) -> str:
        """The same answer as an argument of `stalagma.read`.

        >>> Option("Ignore it", "columns", "ignore", "Bottle").keyword
        "columns={'Bottle': 'ignore'}"
        """
        value = self.value or self.typed
        if self.choice in _FLAG_OF_PAIRS:
            return f"{self.choice}={ {self.key: value}!r}"
        return f"{self.choice}={[value] if self.choice in _CHOICES_OF_LISTS else value!r}"


@dataclass(frozen=True)
class Question:
    """`field` is the column or the name that it is about. The best option stands first.

    An `optional` question needs an answer only together with some answers to the others.
    """

    text: str
    options: tuple[Option, ...]
    field: str = ""
    place: str = ""
    optional: bool = False

    def is_like(self, other: Question) -> bool:
        """Whether one answer settles both."""
        one_for_the_file = any(option.typed and not option.key for option in self.options)
        return self.options == other.options or (one_for_the_file and self.field == other.field)

    def as_problem(self) -> Problem:
        """For a command, which is answered with flags."""
        width = max(len(option.flag) for option in self.options)
        lines = [f"    {option.flag:{width}}  {option.label}" for option in self.options]
        return Problem(self.field, "\n".join([self.text, *lines]), self.place)


def set_aside(name: str, label: str = "Set these rows aside") -> Option:
    return Option(label, "set_aside", name)


class Unsettled(BadInput):
    """A cell that can be read in two ways, until one of the `options` is chosen for the whole file."""

    def __init__(self, cause: str, options: tuple[Option, ...]) -> None:
        super().__init__([Problem("", cause)])
        self.options = options


DECIMAL_OPTIONS = (
    Option("A point is the decimal mark", "decimal", "."),
    Option("A comma is the decimal mark", "decimal", ","),
)
DATE_ORDER_OPTIONS = Option("The day is first", "date_order", "dmy"), Option("The month is first", "date_order", "mdy")
