"""The types that a key of a study can have. Each checks a raw value and returns it in its normal form."""

import math
import numbers
from dataclasses import dataclass
from typing import Any

from casm_solver.base import limits
from casm_solver.base.errors import StudyError, about, suggestion

Point = tuple[float, float, float]


def shown(value: object) -> str:
    """A user's value as an error message quotes it, cut to 60 characters."""
    text = f'"{value}"' if isinstance(value, str) else repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def _as_list(value: Any, wanted: str) -> list[Any]:
    # Duck typing lets in numpy arrays and FreeCAD vectors.
    if isinstance(value, str | bytes | dict) or not hasattr(value, "__getitem__") or getattr(value, "ndim", 1) == 0:
        raise StudyError(f"{shown(value)} is not {wanted}.")
    return list(value)


class ValueType:
    """The base of all types of keys."""

    def read(self, value: Any) -> Any:
        """Checks a raw value and returns it in its normal form. A bad one raises a StudyError."""
        raise NotImplementedError

    def read_as(self, name: str, value: Any) -> Any:
        """As `read`, with `name` in front of an error's message, such as that of a key or of a call's argument."""
        with about(name):
            return self.read(value)

    def describe(self) -> str:
        """The values that are allowed, in a few words for docs/keys.md and for messages."""
        raise NotImplementedError


@dataclass(frozen=True)
class Text(ValueType):
    """A text that is not blank."""

    def read(self, value: Any) -> str:
        """The text without the spaces round it."""
        if not isinstance(value, str) or not value.strip():
            raise StudyError(f"{shown(value)} is not a text. Give at least one character, in quotes.")
        if any("\ud800" <= letter <= "\udfff" or letter == "\0" for letter in value):
            raise StudyError(f"{value!a} holds a character that is not text. Type it again.")
        return value.strip()

    def describe(self) -> str:
        """The word "text"."""
        return "text"


@dataclass(frozen=True)
class Reference(Text):
    """The name of an item in another table."""

    table: str

    def describe(self) -> str:
        """Names the table, as in "name of a part"."""
        return f"name of a {self.table}"


@dataclass(frozen=True)
class Choice(ValueType):
    """One of a few words."""

    options: tuple[str, ...]

    def read(self, value: Any) -> str:
        """The chosen word in lower case. It may be typed in any case."""
        word = Text().read(value).lower()
        if word not in self.options:
            raise StudyError(f"{shown(value)} is not available. {suggestion(word, self.options)}")
        return word

    def describe(self) -> str:
        """Lists the options."""
        return ", ".join(f"`{option}`" for option in self.options)


@dataclass(frozen=True)
class Flag(ValueType):
    """A switch that is true or false."""

    def read(self, value: Any) -> bool:
        """The value, if it is a real boolean. Numbers and texts such as "yes" are refused."""
        if not isinstance(value, bool):
            raise StudyError(f"{shown(value)} is not true or false. Write one of them, without quotes.")
        return value

    def describe(self) -> str:
        """The words "true or false"."""
        return "true or false"


@dataclass(frozen=True)
class Number(ValueType):
    """A number from `low` to `high`, both included."""

    low: float = -1e6
    high: float = 1e6

    def read(self, value: Any) -> float:
        """The value as a float. Booleans, texts and NaN are refused."""
        if isinstance(value, bool) or not isinstance(value, numbers.Real):
            raise StudyError(f"{shown(value)} is not a number. Write it with a decimal point and no quotes or unit.")
        if not self.low <= value <= self.high:  # type: ignore[operator]
            raise StudyError(f"{shown(value)} is out of range. Give a value from {self._range()}.")
        return float(value)

    def _range(self) -> str:
        return f"{self.low:,.10g} to {self.high:,.10g}"

    def describe(self) -> str:
        """The range, or only "number" if the range is the default one."""
        return "number" if (self.low, self.high) == (Number.low, Number.high) else self._range()


@dataclass(frozen=True)
class Integer(Number):
    """A whole number from `low` to `high`, both included."""

    def read(self, value: Any) -> int:
        """The value as an int. A float such as 3.0 is accepted."""
        if not super().read(value).is_integer():
            raise StudyError(f"{shown(value)} is not a whole number.")
        return int(value)

    def describe(self) -> str:
        """The range, as in "whole, 1 to 100"."""
        return f"whole, {self._range()}"


@dataclass(frozen=True)
class Vector(ValueType):
    """A point or a vector in space."""

    def read(self, value: Any) -> Point:
        """Three floats from any sequence of three numbers, such as a numpy array or a FreeCAD vector."""
        items = _as_list(value, "a list [x, y, z]")
        if len(items) != 3:
            hint = " Decimals take a point, not a comma." if len(items) > 3 else ""
            raise StudyError(f"{shown(value)} has {len(items)} values. Give three, [x, y, z].{hint}")
        x, y, z = (Number().read(item) for item in items)
        return x, y, z

    def describe(self) -> str:
        """The form "[x, y, z]"."""
        return "[x, y, z]"


@dataclass(frozen=True)
class Direction(Vector):
    """A vector of any length but zero."""

    def read(self, value: Any) -> Point:
        """The vector as it was given. It is not scaled to length 1."""
        vector = super().read(value)
        if math.hypot(*vector) < 1e-9:
            raise StudyError("the vector has no length. Give a direction such as [0, 0, 1].")
        return vector


@dataclass(frozen=True)
class ListOf(ValueType):
    """A list of `shortest` to `longest` values, each of the type `item`."""

    item: ValueType
    shortest: int = 1
    longest: int = limits.TAGS

    def read(self, value: Any) -> tuple[Any, ...]:
        """The checked entries as a tuple. A single number counts as a list of one."""
        if self.shortest <= 1 and isinstance(self.item, Number) and isinstance(value, numbers.Real):
            value = [value]
        items = _as_list(value, f"a {self.describe()}")
        if not self.shortest <= len(items) <= self.longest:
            raise StudyError(f"the list has {len(items)} entries. Give {self.shortest} to {self.longest:,}.")
        return tuple(self.item.read_as(f"entry {number}", item) for number, item in enumerate(items, 1))

    def describe(self) -> str:
        """Describes the entries, as in "list, each text"."""
        return f"list, each {self.item.describe()}"


@dataclass(frozen=True, kw_only=True)
class ListOrWord(ListOf):
    """A list, or one `word` that stands for a list which the study finds by itself."""

    word: str

    def read(self, value: Any) -> Any:
        """The checked entries as a tuple, or the word in lower case."""
        if not isinstance(value, str):
            return super().read(value)
        if value.strip().lower() != self.word:
            raise StudyError(f'{shown(value)} is not available. Give "{self.word}", or a {super().describe()}.')
        return self.word

    def describe(self) -> str:
        """Describes the list, and names the word."""
        return f"{super().describe()}; or `{self.word}`"
