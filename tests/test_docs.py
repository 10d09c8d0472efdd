"""Every example in the README, the docs and the docstrings runs."""

import doctest
import importlib
import pkgutil
import re
from pathlib import Path

import matplotlib
import numpy as np
import pytest

import seqboot as sb

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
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


def failures(tests):
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    return sum(runner.run(test).failed for test in tests)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_on_a_page_give_the_output_shown(page):
    text = page.read_text(encoding="utf-8")
    assert "```python" not in text, "write examples as pycon blocks, so that they run"
    text = re.sub(r"^```.*$", "", text, flags=re.MULTILINE)
    test = doctest.DocTestParser().get_doctest(text, {"__name__": "page"}, page.name, str(page), 0)
    assert failures([test]) == 0


def docstring_tests():
    finder, names = doctest.DocTestFinder(), {"sb": sb, "np": np, "__name__": "example"}
    for name in ["seqboot", *MODULES]:
        yield from (
            t for t in finder.find(importlib.import_module(name), globs=names) if t.examples
        )


@pytest.mark.parametrize("test", list(docstring_tests()), ids=lambda test: test.name)
def test_examples_in_a_docstring_give_the_output_shown(test):
    assert failures([test]) == 0


@pytest.mark.parametrize("suffix", PUBLIC)
def test_every_public_name_has_an_example_and_is_in_the_reference(suffix):
    module = importlib.import_module("seqboot" + suffix)
    reference = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    for name in module.__all__:
        value = getattr(module, name)
        if isinstance(value, type) or hasattr(value, "__code__"):
            assert ">>>" in value.__doc__, name
            assert re.search(rf"seqboot{re.escape(suffix)}\.{name}$", reference, re.MULTILINE), name


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_between_pages_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
