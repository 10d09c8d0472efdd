"""Imports run one way: each layer uses only itself and the layers before it."""

import re
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "seqboot"
LAYERS = [
    {"_types", "_checks", "_described", "include"},
    {"_core"},
    {"_config"},
    {"samples"},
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
# Cython has no `ast`, so one pattern reads both languages, inside functions too.
IMPORT = re.compile(
    r"^[ \t]*(?:from[ \t]+([\w.]+)[ \t]+c?import[ \t]+(\([^)]*\)|.*)|c?import[ \t]+(.*))",
    re.MULTILINE,
)


def imported(text, package):
    """The parts of seqboot that the source of a module in `package` imports."""
    # To Cython, the top level is the C header.
    text = text.replace("from seqboot cimport", "from seqboot.include cimport")
    for module, names, plain in IMPORT.findall(text):
        dots = len(module) - len(module.lstrip("."))
        base = [*package[: len(package) + 1 - dots], module[dots:]] if dots else [module]
        for name in re.findall(r"(?:^|,)[\s(]*([\w.*]+)", names or plain):
            top, *rest = ".".join(filter(None, [*base, name])).split(".")
            if top == "seqboot":
                yield rest[0] if rest and rest[0] in RANK else "__init__"


def imports_by_file():
    for path in sorted(PACKAGE.rglob("*")):
        if path.suffix in (".py", ".pyi", ".pyx", ".pxd"):
            parts = path.relative_to(PACKAGE.parent).with_suffix("").parts
            yield path, parts[1], set(imported(path.read_text(encoding="utf-8"), parts[:-1]))


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("from seqboot.study._run import run", ["study"]),
        ("    from seqboot import (\n        plot,\n        study as s,\n    )", ["plot", "study"]),
        ("import numpy, seqboot.cli", ["cli"]),
        ("import seqboot as sb", ["__init__"]),
        ("from ..pivots cimport x", ["pivots"]),
        ("from . import _base", ["rules"]),
        (">>> import seqboot", []),
    ],
)
def test_every_form_of_import_is_seen(line, expected):
    assert list(imported(line, ("seqboot", "rules"))) == expected


def test_every_part_has_a_layer():
    assert {part for _, part, _ in imports_by_file()} == set(RANK)


def test_no_part_imports_a_later_one():
    upward = [
        f"{path.relative_to(PACKAGE)} imports {other}"
        for path, part, others in imports_by_file()
        for other in others
        if RANK[other] > RANK[part]
    ]
    assert upward == []
