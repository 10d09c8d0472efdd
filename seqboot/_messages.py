"""Errors and warnings that know what they name, so that each front end can spell it its own way.

A `Message` is the text for someone who writes Python, and goes wherever text does::

    raise ValueError(Message("Got `null={null!r}`; use `Exact()`.", null=null))

Its template is a literal, as for `str.format`, with each argument, class or call in backticks.
Only the template is searched for them, so a user's label is always plain text.

A message keeps what it names when it is added to other text, or is a value of another message. An
f-string, `str` or `join` would leave only the text.
"""

from __future__ import annotations

import re
import string
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

_FORMATTER = string.Formatter()
_NAME = re.compile(r"[\w.]*")


@dataclass(frozen=True)
class Term:
    """A part of a message that a front end may spell otherwise."""

    text: str  # for someone who writes Python


@dataclass(frozen=True)
class Code(Term):
    """An argument, with or without a value; a class; or a call."""

    @property
    def name(self) -> str:
        return _NAME.findall(self.text)[0]

    @property
    def value(self) -> Code | None:
        """That of an argument, if it has one here."""
        name, _, value = self.text.partition("=")
        return Code(value) if value and name == self.name else None


@dataclass(frozen=True)
class Position(Term):
    """Where a value is in the data."""

    index: tuple[int, ...]  # from 0


@dataclass(frozen=True)
class Passage(Term):
    """Words that cannot be respelled one by one. Without a name, they are only for Python."""

    name: str | None
    values: Mapping[str, Any]


class Message(str):
    """Text whose `parts` are plain text and terms."""

    parts: tuple[str | Term, ...]

    def __new__(cls, template: str, /, **values: Any) -> Message:
        parts: list[str | Term] = []
        for index, piece in enumerate(template.split("`")):
            if index % 2:
                parts.append(Code(_in_python(_filled(piece, values))))
            else:
                parts += _filled(piece, values)
        return _from_parts(parts)

    def __add__(self, other: str) -> Message:
        return _from_parts([*self.parts, *_parts_of(other)])

    def __radd__(self, other: str) -> Message:
        return _from_parts([*_parts_of(other), *self.parts])

    def __reduce__(self) -> tuple[Any, ...]:
        return _from_parts, (self.parts,)


def _parts_of(text: str) -> tuple[str | Term, ...]:
    return text.parts if isinstance(text, Message) else (text,)


def _in_python(parts: Iterable[str | Term]) -> str:
    return "".join(part.text if isinstance(part, Term) else part for part in parts)


def _from_parts(parts: Iterable[str | Term]) -> Message:
    kept = tuple(parts)
    message = str.__new__(Message, _in_python(kept))
    message.parts = kept
    return message


def _filled(template: str, values: Mapping[str, Any]) -> Iterator[str | Term]:
    """Values become text at once, so that an error pickles whatever it was about."""
    for text, field, style, conversion in _FORMATTER.parse(template):
        yield text
        if field is not None:
            value = _FORMATTER.convert_field(_FORMATTER.get_field(field, (), values)[0], conversion)
            yield from _parts_of(
                value if isinstance(value, Message) else format(value, style or "")
            )


def position(text: str, *index: int) -> Message:
    """Words such as "at position 3", for the value that has this index."""
    return _from_parts([Position(text, tuple(map(int, index)))])


def passage(name: str, template: str, /, **values: Any) -> Message:
    """Words that a front end replaces as a whole. It knows them by name, and may use the values."""
    texts = {key: Message("{value}", value=value) for key, value in values.items()}
    return _from_parts([Passage(_in_python(Message(template, **values).parts), name, texts)])


def python_only(text: str) -> Message:
    """Advice that other front ends leave out."""
    return _from_parts([Passage(text, None, {})])


def message_of(problem: BaseException) -> str:
    """What an error or a warning says, with its terms if it has any."""
    if len(problem.args) == 1 and isinstance(problem.args[0], Message):
        return problem.args[0]
    return str(problem)


def terms(text: str) -> list[Term]:
    return [part for part in _parts_of(text) if isinstance(part, Term)]


def spelled(value: Any, spell: Callable[[Term], str] = lambda term: term.text) -> Any:
    """A message as plain text; or a copy of some lists and dicts, with each message so."""
    if isinstance(value, Message):
        return "".join(spell(part) if isinstance(part, Term) else part for part in value.parts)
    if isinstance(value, dict):
        return {key: spelled(item, spell) for key, item in value.items()}
    if isinstance(value, list):
        return [spelled(item, spell) for item in value]
    return value
