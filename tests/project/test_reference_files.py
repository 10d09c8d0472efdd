"""Every file of reference values names its source, and still holds its cases."""

import pytest
from locations import REFERENCE, read_reference

FILES = sorted(path.name for path in REFERENCE.glob("[!.]*"))


def names_a_source(entry):
    return isinstance(entry.get("source"), str) and entry["source"].strip() != ""


def test_every_reference_file_names_its_source():
    assert FILES
    assert [name for name in FILES if not names_a_source(read_reference(name))] == []


def test_every_published_example_names_its_own_source():
    cases = read_reference("published.json")["cases"]
    assert cases
    assert [case["name"] for case in cases if not names_a_source(case)] == []


@pytest.mark.parametrize(
    ("name", "count"),
    [
        ("group_sequential.json", 35),
        ("published.json", 8),
        ("stored_version_1.json", 9),
        ("stored_version_1_rules.json", 18),
        ("stored_version_1_wald.json", 4),
        ("stored_version_2.json", 11),
    ],
)
def test_no_case_is_lost(name, count):
    # A test parametrised over no cases would be skipped, not failed.
    assert len(read_reference(name)["cases"]) == count
