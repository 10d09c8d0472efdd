"""The rules of docs/architecture.md hold in the source, and each check of them can fail."""

import re

import pytest
from locations import DOCS, ROOT
from source_checks import (
    circle,
    class_checks,
    descendants,
    folder_of,
    imports,
    private_uses,
    read_package,
)

import seqboot as sb

PACKAGE = read_package(ROOT / "seqboot")
LAYERS = [
    {"_types", "_checks", "_described", "_normal", "_restore", "_text", "include"},
    {"_core"},
    {"_config"},
    {"samples"},
    {"_models"},
    {"parameters"},
    {"rules"},
    {"pivots"},
    {"methods"},
    {"inference"},
    {"study"},
    {"plot", "testing", "datasets", "lowlevel"},
    {"cli"},
    {"__init__", "__main__"},
]
RANK = {name: rank for rank, names in enumerate(LAYERS) for name in names}
# What nothing may tell apart by class: the public objects, the models, and their contracts.
BASES = {"StoppingRule", "Parameter", "Pivot", "IntervalMethod", "Model"}
BASES |= {"Decision", "Bias", "MonitoredStatistic", "Family", "Estimates", "Procedure"}
SHARED_PRIVATE_NAMES = {
    "_as_contract": "the door through which a public object hands over its contract",
    "_arguments": "what `Described` prints, compares and stores",
    "_from_arguments": "its inverse, which opens a stored object",
    "_index": "which look a `Look` is, for a built-in `stops` that a subclass calls",
    "_live": "the trial behind a result, for plots",
    "_words": "a result's title and null, for plots",
}
MOST_PRIVATE_USES = 40
PRIVATE_BASES = {"BuiltInParameter", "ColumnParameter", "ModelledColumn", "ExponentialFamilyMean"}
PRIVATE_BASES |= {
    "ContrastParameter",
    "Adjustable",
    "OfOneColumn",
    "RatioOfArms",
    "Data",
    "EveryLook",
    "ArmData",
    "PivotMethod",
    "Tabulated",
}


def test_every_part_has_a_layer():
    assert set(map(folder_of, PACKAGE)) == set(RANK)


def test_no_part_imports_a_later_one():
    pairs = [(path, module) for path, module, _ in imports(PACKAGE)]
    assert pairs
    assert [pair for pair in pairs if RANK[folder_of(pair[1])] > RANK[folder_of(pair[0])]] == []


def test_no_modules_import_each_other_in_a_circle():
    assert circle(PACKAGE) == []


def test_nothing_is_told_apart_by_its_class():
    assert {"SPRT", "MeanRatio", "ScoreOrdering", "RowModel"} <= descendants(PACKAGE, BASES)
    assert all(f"class {base}" in "".join(PACKAGE.values()) for base in BASES)
    assert list(class_checks(PACKAGE, BASES)) == []


def test_folders_share_only_a_few_named_private_attributes():
    uses = list(private_uses(PACKAGE))
    assert [use for use in uses if use[0] not in SHARED_PRIVATE_NAMES] == []
    assert {name for name, _ in uses} == set(SHARED_PRIVATE_NAMES)
    assert len(uses) <= MOST_PRIVATE_USES


def test_every_public_class_is_exported_by_its_folder_and_by_the_package():
    folders = [sb.samples, sb.parameters, sb.rules, sb.pivots, sb.methods, sb.inference, sb.study]
    exported = {name for folder in folders for name in folder.__all__}
    assert exported <= set(sb.__all__)
    kinds = descendants(PACKAGE, {"StoppingRule", "Parameter", "Pivot", "IntervalMethod", "Data"})
    assert {name for name in kinds - exported if name[0] != "_"} == PRIVATE_BASES


def test_folders_of_tests_mirror_those_of_the_package():
    def folders(top, pattern):
        return {path.parent.relative_to(top).as_posix() for path in top.rglob(pattern)}

    source = folders(ROOT / "seqboot", "*.py") | folders(ROOT / "seqboot", "*.c")
    assert folders(ROOT / "tests", "test_*.py") == (source - {"."}) | {"project", "validation"}


def test_files_that_the_architecture_page_names_exist():
    text = (DOCS / "architecture.md").read_text(encoding="utf-8")
    paths = re.findall(r"`([\w./-]+(?:/|\.(?:py|pyx|pxd|pxi|h|c|md|json|build)))`", text)
    assert len(paths) > 30
    assert [p for p in paths if not ((ROOT / p).exists() or (ROOT / "seqboot" / p).exists())] == []


EMPTY = dict.fromkeys(["__init__.py", "a/__init__.py", "a/_x.py", "b/__init__.py", "b/_y.pyx"], "")


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("from seqboot.b._y import run", ["b/_y"]),
        (
            "    from seqboot import (\n        a,\n        b as c,\n    )",
            ["a/__init__", "b/__init__"],
        ),
        ("import numpy, seqboot.b", ["b/__init__"]),
        ("import seqboot as sb", ["__init__"]),
        ("from ..b._y cimport x", ["b/_y"]),
        ("from . import _x", ["a/_x"]),
        (">>> import seqboot", []),
    ],
)
def test_every_form_of_import_is_seen(line, expected):
    assert [module for _, module, _ in imports(EMPTY | {"a/_z.py": line})] == expected


def test_a_circle_through_a_typed_import_is_seen():
    one_way = EMPTY | {"a/_x.py": "if TYPE_CHECKING:\n    from seqboot.b._y import Y"}
    assert circle(one_way) == []
    assert set(circle(one_way | {"b/_y.pyi": "from seqboot.a._x import X"})) == {"a/_x", "b/_y"}


def test_a_circle_through_an_included_file_is_seen():
    package = {"a/_a.pyx": "", "a/_part.pxi": "from seqboot.b._b cimport B"}
    package["b/_b.pxd"] = "from seqboot.a._a cimport A"
    assert set(circle(package)) == {"a/_a", "b/_b"}


@pytest.mark.parametrize(
    ("code", "count"),
    [
        ("isinstance(x, Leaf)", 1),
        ("isinstance(x, int | sb.Base)", 1),
        ("issubclass(type(x), (int, Leaf))", 1),
        ("type(x) is Leaf", 1),
        ("x.__class__ in (Leaf, int)", 1),
        ("type(x).__name__ == 'Leaf'", 1),
        ("kind = type(x)\nkind is Leaf", 1),
        ("KINDS = (int, Leaf)\nisinstance(x, KINDS)", 1),
        ("from seqboot.a._x import Leaf as Other\nisinstance(x, Other)", 1),
        ("{Leaf: 1}[type(x)]", 1),
        ("match x:\n    case Leaf(): pass", 1),
        ("@functools.singledispatch\ndef f(x): pass", 1),
        ("instance('x', x, Leaf, '')", 1),
        ("instance('x', x, Base, 'Leaf()')", 0),
        ("isinstance(Leaf(), str)", 0),
    ],
)
def test_every_form_of_class_check_is_seen(code, count):
    package = {"a/_x.py": "class Middle(Base): ...\nclass Leaf(Middle): ...", "b/_y.py": code}
    assert len(list(class_checks(package, {"Base"}))) == count


@pytest.mark.parametrize(
    ("code", "count"),
    [
        ("x._flag", 1),
        ("vars(x)['_flag'], attrgetter('_flag')", 2),
        ("x.y._flag.z._flag = 1", 2),
        ("getattr(x, '_flag', None)", 1),
        ("class B(A):\n    def f(self): return self._flag", 1),
        ("class B:\n    _flag = 2\nx._flag", 1),
        ("from seqboot.a._x import _helper", 1),
        ("from seqboot.a._x import A", 0),
        ("class B:\n    _own = 1\nx._own, x.__dict__", 0),
    ],
)
def test_every_use_of_another_folders_private_name_is_seen(code, count):
    package = {"a/_x.py": "class A:\n    _flag = True", "b/_y.py": code}
    assert len(list(private_uses(package))) == count
