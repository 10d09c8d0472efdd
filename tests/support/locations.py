"""Where the repository and the reference values are."""

import json
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
DOCS = ROOT / "docs"
SUPPORT = ROOT / "tests" / "support"
REFERENCE = ROOT / "tests" / "reference"


def read_reference(name):
    """The contents of a JSON file in tests/reference."""
    return json.loads((REFERENCE / name).read_text(encoding="utf-8"))
