"""What users import, and what the manual says of the source. `lint-imports` checks the layers."""

import re
from collections import defaultdict

import pytest
from locations import DOCS, ROOT

import seqboot as sb

FOLDERS = [sb.samples, sb.parameters, sb.rules, sb.pivots, sb.methods, sb.inference, sb.study]
MOST_MODULES = 17


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.__name__)
def test_the_package_exports_what_a_folder_does(folder):
    assert folder.__all__ and set(folder.__all__) <= set(sb.__all__)
    assert all(getattr(sb, name) is getattr(folder, name) for name in folder.__all__)


def descendants(base):
    for kind in base.__subclasses__():
        if kind.__module__.startswith("seqboot."):
            yield kind
            yield from descendants(kind)


@pytest.mark.parametrize("base", [sb.StoppingRule, sb.Parameter, sb.Pivot, sb.IntervalMethod])
def test_every_class_that_is_not_a_base_of_others_is_exported(base):
    leaves = {kind.__name__ for kind in descendants(base) if not any(descendants(kind))}
    assert leaves and {name for name in leaves if name[0] != "_"} <= set(sb.__all__)


def test_files_that_the_architecture_page_names_exist():
    text = (DOCS / "architecture.md").read_text(encoding="utf-8")
    paths = re.findall(r"`([\w./-]+(?:/|\.(?:py|pyx|pxd|pxi|h|c|md|json|build)))`", text)
    assert len(paths) > 30
    assert [p for p in paths if not ((ROOT / p).exists() or (ROOT / "seqboot" / p).exists())] == []


def test_no_folder_of_the_source_is_crowded():
    modules = defaultdict(list)
    for path in (ROOT / "seqboot").rglob("*"):
        if path.suffix in (".py", ".pyx", ".pxi") and path.stem != "__init__":
            modules[path.parent].append(path.name)
    assert modules
    assert {folder: names for folder, names in modules.items() if len(names) > MOST_MODULES} == {}
