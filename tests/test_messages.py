"""A message is Python's text, and keeps what it names as data."""

import copy
import pickle

import pytest

import seqboot as sb
from seqboot._checks import NoInterval
from seqboot._messages import (
    Code,
    Message,
    message_of,
    passage,
    position,
    python_only,
    spelled,
    terms,
)

ADVICE = Message("Use `Exact()`.")


def shouted(message):
    return spelled(message, lambda term: term.text.upper())


def test_template_is_filled_as_by_format():
    found = Message("Got `null={x!r}`, not {x:.1f} or {z.imag:g} {{}}.", x=0.25, z=2j)
    assert found == "Got null=0.25, not 0.2 or 2 {}."
    assert terms(found) == [Code("null=0.25")]


@pytest.mark.parametrize(
    ("text", "name", "value"),
    [
        ("n_min", "n_min", None),
        ("null=", "null", None),
        ("control='a=b'", "control", Code("'a=b'")),
        ("Mean(sigma=1)", "Mean", None),
        ("rule.truncated(n)", "rule.truncated", None),
    ],
)
def test_code_knows_its_name_and_value(text, name, value):
    assert (Code(text).name, Code(text).value) == (name, value)


def test_a_users_text_is_never_a_term():
    label = "`null=` {label}"
    found = Message("The arm {label} is empty.", label=label) + label
    assert shouted(found) == f"The arm {label} is empty.{label}"


def test_terms_survive_addition_and_nesting():
    assert shouted("No. " + ADVICE + " Or not.") == "No. Use EXACT(). Or not."
    assert (
        shouted(Message("No. {advice}", advice=ADVICE) + ADVICE) == "No. Use EXACT().Use EXACT()."
    )


@pytest.mark.parametrize("kind", [ValueError, TypeError, NoInterval, sb.SeqbootWarning])
def test_terms_survive_pickling_whatever_the_message_is_about(kind):
    message = (
        Message("Got `sigma={sigma!r}` {{", sigma=lambda: 0)
        + position("at position 2", 2)
        + passage("some name", "{value} `x`", value=lambda: 0)
        + python_only(" Subclass it.")
    )
    for found in pickle.loads(pickle.dumps(kind(message))), copy.deepcopy(kind(message)):
        assert type(found) is kind and found.args == (message,)
        assert len(terms(message)) == 4 and terms(message_of(found)) == terms(message)


def test_spelling_leaves_only_plain_types():
    (found,) = spelled({"lines": [ADVICE]})["lines"]
    assert type(found) is str and found == "Use Exact()."


def test_an_error_from_elsewhere_has_its_usual_text():
    assert message_of(KeyError("a")) == "'a'"
