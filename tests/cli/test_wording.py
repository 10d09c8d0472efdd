"""The command has a spelling for all that the library's messages name, and reads none of them."""

import ast
import re
from pathlib import Path

import pytest
from saved_files import PYTHON, run

import seqboot as sb
from seqboot._messages import Code, Message, passage, position, python_only
from seqboot.cli import _wording
from seqboot.cli._choices import METHODS, PARAMETERS
from seqboot.cli._commands import COMMANDS

ROOT = Path(sb.__path__[0])
SOURCES = {
    file.relative_to(ROOT).as_posix(): ast.parse(file.read_text("utf-8"))
    for file in ROOT.rglob("*.py")
}
CALLS = [
    node
    for tree in SOURCES.values()
    for node in ast.walk(tree)
    if isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and node.args
]
CHECKS = "got", "real", "positive", "probability", "integer", "flag", "choice", "function"


def first_arguments(*functions):
    """Those that are literal, in every call of these."""
    found = (call.args[0] for call in CALLS if call.func.id in functions)
    return sorted({node.value for node in found if isinstance(node, ast.Constant)})


TEMPLATES = first_arguments("Message")
# Code that starts with a field is a class's name or an object's repr, which other tests reach.
CODE = sorted({x for text in TEMPLATES for x in text.split("`")[1::2] if not x.startswith("{")})


def test_the_search_finds_the_messages():
    assert {"Exact()", "look=", "rule.truncated(n)"} <= set(CODE)
    assert {"alpha", "rng", "n_resamples"} <= set(first_arguments(*CHECKS))


def test_every_template_is_literal_and_closes_its_backticks():
    calls = [call for call in CALLS if call.func.id == "Message"]
    built = [ast.unparse(call) for call in calls if not isinstance(call.args[0], ast.Constant)]
    assert built == ["Message(template, **values)"]  # in passage
    assert not [text for text in TEMPLATES if text.count("`") % 2]


def test_all_code_in_a_message_has_a_spelling():
    assert not [text for text in CODE if _wording.code_in_flags(Code(text)) is None]


#: No flag gives a value for these, so the command cannot fail their checks.
NEVER_TYPED = """
    approximate_sums beta binding cumulative data ddof delta draw family g h labels lower_slope
    mid_p n_arms progress rule sd threshold upper_slope widths
"""


def test_every_argument_that_a_check_names_has_a_flag_or_is_never_typed():
    named = set(first_arguments(*CHECKS))
    assert named - set(_wording.ARGUMENTS) == set(NEVER_TYPED.split())


def test_every_passage_has_a_replacement_and_no_replacement_is_idle():
    assert set(first_arguments("passage")) == set(_wording.PASSAGES)
    for call in CALLS:
        if call.func.id == "passage":
            values = {keyword.arg: "" for keyword in call.keywords}
            assert not PYTHON.search(_wording.PASSAGES[call.args[0].value].format(**values))


def test_every_flag_in_a_spelling_exists():
    tables = _wording.ARGUMENTS, _wording.NAMES, _wording.WHOLE, _wording.PASSAGES
    spellings = " ".join(text for table in tables for text in table.values())
    helps = " ".join(run(f"{command} --help")[1] for command in COMMANDS)
    assert set(re.findall(r"--[\w-]+", spellings)) <= set(re.findall(r"--[\w-]+", helps))


def plain_strings(tree):
    """All but docstrings, reprs and what a message is made from."""
    for node in ast.iter_child_nodes(tree):
        name = getattr(node, "name", None) or getattr(getattr(node, "func", None), "id", None)
        if name in ("Message", "passage", "python_only", "instance", "__repr__"):
            continue
        if isinstance(node, ast.Constant) and not isinstance(tree, ast.Expr):
            yield str(node.value)
        yield from plain_strings(node)


#: Where the messages are about things that the command never uses.
ONLY_PYTHON = (
    "cli/",
    "inference/_comparison.py",
    "inference/_result.py",
    "lowlevel/",
    "plot/",
    "rules/_base.py",
    "rules/grouped/_counts.py",
    "rules/sequential/_sprt.py",
    "rules/sequential/_triangular.py",
    "study/",
    "testing/",
)


def test_no_message_names_in_plain_text_what_the_command_could_spell():
    classes = "|".join(kind.__name__ for kind in (PARAMETERS | METHODS).values())
    # Plain text also has theta as a symbol, and the `keep` of a stream, which is not the flag's.
    arguments = "|".join(_wording.ARGUMENTS.keys() - {"theta"})
    named = re.compile(rf"\b(?!keep=(True|False))({arguments})=|\b({classes})\(")
    found = [
        (file, text)
        for file, tree in SOURCES.items()
        for text in plain_strings(tree)
        if " " in text and named.search(text) and not file.startswith(ONLY_PYTHON)
    ]
    assert not found


@pytest.mark.parametrize(
    ("message", "expected"),
    [
        (Message("`confidence_level=0.9`"), "--level 0.9"),
        (Message("`futility=[0, None]`"), "--futility 0,none"),
        (Message("`control={x!r}`", x="old page"), "--control 'old page'"),
        (Message("`method={x!r}`", x=sb.Hybrid(sb.NaivePivot())), "--method hybrid"),
        (Message("{label}", label="null=Exact()"), "null=Exact()"),
        ("a plain null=1", "a plain null=1"),
        (position("at position 1", 1), "on line 7"),
        (passage("interim", "call interim()") + python_only(" or not"), "run seqboot interim"),
    ],
)
def test_spelling(message, expected):
    assert _wording.Wording(lines=[3, 7]).of(message) == expected
