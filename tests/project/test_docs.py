"""Every example in the README, the docs and the docstrings runs, and every link leads somewhere."""

import doctest
import importlib
import pkgutil
import re

import matplotlib
import numpy as np
import pytest
from locations import DOCS, ROOT

import seqboot as sb

PAGES = [ROOT / "README.md", *sorted(DOCS.glob("*.md"))]
# Every other page must have some, so that a page cannot lose them unnoticed.
WITHOUT_EXAMPLES = {
    f"{name}.md"
    for name in (
        *("CONTRIBUTING", "api", "architecture", "combinations", "command-line", "coverage"),
        *("glossary", "how-it-works", "index", "input", "installing", "mathematics", "rules"),
        *("speed", "validation", "which-method"),
    )
}
WITHOUT_LINKS = {"writing-a-rule.md"}
# Kinds of fenced block that hold no Python.
NOT_PYTHON = {"bat", "console", "r", "sh", "text", "{eval-rst}", "{toctree}"}
FENCED = re.compile(r"^ *(```+|~~~+)([^\n]*)\n(.*?)^ *\1$", re.MULTILINE | re.DOTALL)
PUBLIC = ["", ".datasets", ".lowlevel", ".plot", ".testing"]
MODULES = [
    info.name
    for info in pkgutil.walk_packages(sb.__path__, "seqboot.")
    if not info.name.endswith("__main__")
]
matplotlib.use("Agg")
pytestmark = pytest.mark.filterwarnings("ignore::seqboot.SeqbootWarning")


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    importlib.import_module("matplotlib.pyplot").close("all")


def each_page(but=()):
    pages = [page for page in PAGES if page.name not in but]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


def examples_on(page):
    """A blank line within a block is part of the output, and the fence ends it."""

    def as_doctest(block):
        body = re.sub(r"^$(?=\n)", "<BLANKLINE>", block[3], flags=re.MULTILINE)
        return f"\n{body}" if block[2] == "pycon" else "\n" * block[0].count("\n")

    text = FENCED.sub(as_doctest, page.read_text(encoding="utf-8"))
    return doctest.DocTestParser().get_doctest(text, {"__name__": "page"}, page.name, str(page), 0)


def links_on(page):
    return re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))


def check_examples(test):
    assert not any(example.options.get(doctest.SKIP) for example in test.examples)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    outcome = runner.run(test)
    assert outcome.attempted == len(test.examples) > 0
    assert outcome.failed == 0


def test_pages_without_examples_or_links_are_those_listed():
    assert {page.name for page in PAGES if not examples_on(page).examples} == WITHOUT_EXAMPLES
    assert {page.name for page in PAGES if not links_on(page)} == WITHOUT_LINKS


@each_page(but=WITHOUT_EXAMPLES)
def test_examples_on_a_page_give_the_output_shown(page, tmp_path):
    check_examples(examples_on(page))
    kept = {file.name for file in (DOCS / "images").glob(f"{page.stem}*.png")}
    assert page.stem != "tutorial" or kept == {file.name for file in tmp_path.glob("*.png")}


def test_no_example_is_written_in_a_form_that_would_not_run():
    blocks = [
        (page.name, kind.strip(), body)
        for page in PAGES
        for _, kind, body in FENCED.findall(page.read_text(encoding="utf-8"))
    ]
    assert any(kind == "pycon" for _, kind, _ in blocks)
    for name, kind, body in blocks:
        if kind == "pycon":
            assert body.startswith(">>>"), f"{name}: no prompt in {body!r}"
        else:
            advice = f"{name}: write examples as pycon blocks, so that they run"
            assert kind in NOT_PYTHON, advice
            assert not re.search(r"\.\. (code|code-block|sourcecode):: *i?py", body), advice


def docstring_tests():
    finder, names = doctest.DocTestFinder(), {"sb": sb, "np": np, "__name__": "example"}
    for name in ["seqboot", *MODULES]:
        yield from (
            t for t in finder.find(importlib.import_module(name), globs=names) if t.examples
        )


DOCSTRINGS = list(docstring_tests())


@pytest.mark.parametrize("test", DOCSTRINGS, ids=lambda test: test.name)
def test_examples_in_a_docstring_give_the_output_shown(test):
    check_examples(test)


@pytest.mark.parametrize("suffix", PUBLIC)
def test_every_public_name_has_an_example_and_is_in_the_reference(suffix):
    module = importlib.import_module("seqboot" + suffix)
    reference = (DOCS / "api.md").read_text(encoding="utf-8")
    values = {name: getattr(module, name) for name in module.__all__}
    names = [
        n for n, value in values.items() if isinstance(value, type) or hasattr(value, "__code__")
    ]
    assert names
    collected = {test.docstring for test in DOCSTRINGS}
    for name in names:
        assert ">>>" in values[name].__doc__, name
        assert values[name].__doc__ in collected, f"the example of {name} is not run"
        assert re.search(rf"seqboot{re.escape(suffix)}\.{name}$", reference, re.MULTILINE), name


@each_page(but=WITHOUT_LINKS)
def test_links_between_pages_lead_somewhere(page):
    targets = links_on(page)
    assert targets
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("suffix", PUBLIC)
def test_every_public_class_is_explained_beyond_the_reference(suffix):
    lists = {"api.md", "architecture.md", "combinations.md", "upgrading.md"}
    prose = " ".join(
        FENCED.sub("", page.read_text(encoding="utf-8")) for page in PAGES if page.name not in lists
    )
    module = importlib.import_module("seqboot" + suffix)
    classes = [name for name in module.__all__ if isinstance(getattr(module, name), type)]
    assert [name for name in classes if not re.search(rf"`[\w.]*\b{name}\b", prose)] == []


def test_every_picture_is_small_and_is_shown():
    shown = {(page.parent / target).resolve() for page in PAGES for target in links_on(page)}
    assert {file.resolve() for file in DOCS.glob("images/**/*.png")} <= shown
    assert max(file.stat().st_size for file in DOCS.glob("images/**/*.png")) < 150_000


@each_page(but=WITHOUT_EXAMPLES)
def test_examples_on_a_page_can_be_typed_at_the_prompt(page):
    """There, a block such as a loop ends only with an empty line."""
    for block in FENCED.finditer(page.read_text(encoding="utf-8")):
        pattern = r"^>>> (?:def|class|for|while|with|if|@).*\n(?:\.\.\..*\n)*"
        for statement in re.findall(pattern, block[3], re.MULTILINE):
            assert statement.endswith("\n...\n"), statement
