import shutil
from pathlib import Path

import pytest
from locations import DOCS

import seqboot as sb


@pytest.fixture
def examples(tmp_path, monkeypatch):
    """Work in a folder with the files that the manual's commands read."""
    for folder in Path(sb.datasets.__file__).parent, DOCS / "examples":
        for file in folder.glob("*.csv"):
            shutil.copy(file, tmp_path)
    monkeypatch.chdir(tmp_path)
