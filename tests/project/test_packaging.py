"""What is installed matches the source. Meson leaves out an unlisted file without a word."""

import os
import re
import subprocess
import sys
import sysconfig
import tomllib
from importlib import metadata
from pathlib import Path

import pytest
from locations import ROOT

import seqboot as sb

SOURCE = ROOT / "seqboot"
DATA = ["*.py", "*.pyi", "*.csv", "*.json", "py.typed"]
HEADERS = ["__init__.pxd", "include/*.pxd", "include/*.h"]

not_editable = pytest.mark.skipif(
    Path(sb.__file__).resolve().parent == SOURCE, reason="an editable install uses the source"
)


def files_needed():
    suffix = sysconfig.get_config_var("EXT_SUFFIX")
    paths = [path for pattern in DATA for path in SOURCE.rglob(pattern)]
    paths += [path for pattern in HEADERS for path in SOURCE.glob(pattern)]
    paths += [path.with_suffix(suffix) for path in SOURCE.rglob("*.pyx")]
    paths.append(SOURCE / "_core" / f"_cyutility{suffix}")  # Cython's shared support code
    return {path.relative_to(ROOT).as_posix() for path in paths}


def files_shipped():
    """The byte code that pip writes is recorded too, but without a hash."""
    files = metadata.files("seqboot")
    return {file.as_posix() for file in files if file.hash and file.parts[0] == "seqboot"}


@not_editable
def test_every_file_needed_at_run_time_is_installed():
    assert files_needed() - files_shipped() == set()


@not_editable
def test_nothing_else_is_installed():
    extra = files_shipped() - files_needed()
    assert {name for name in extra if not name.endswith((".lib", ".dll.a"))} == set()  # Windows


def test_every_compiled_module_has_a_stub_and_every_stub_a_module():
    modules, stubs = ({p.with_suffix("") for p in SOURCE.rglob(end)} for end in ("*.pyx", "*.pyi"))
    assert modules and modules == stubs


@not_editable
def test_import_from_the_source_folder_says_why_it_fails_and_what_to_do():
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONSAFEPATH"}

    def run(*options):
        command = [sys.executable, "-B", *options, "-c", "import seqboot"]
        return subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)

    message = run().stderr.splitlines()[-1]
    assert message.startswith("ImportError: Python found seqboot's source folder")
    assert "python -P" in message and "--no-build-isolation" in message
    assert run("-P").returncode == 0


def test_version_is_the_same_wherever_it_is_written():
    def read(name):
        return (ROOT / name).read_text(encoding="utf-8")

    versions = {
        "metadata": metadata.version("seqboot"),
        "pyproject.toml": tomllib.loads(read("pyproject.toml"))["project"]["version"],
        "meson.build": re.search(r"\bversion: '(.+?)'", read("meson.build"))[1],
        "CITATION.cff": re.search(r"^version: (.+)$", read("CITATION.cff"), re.MULTILINE)[1],
    }
    assert versions == dict.fromkeys(versions, sb.__version__)


def test_numpy_scipy_and_narwhals_are_the_only_requirements():
    required = [line for line in metadata.requires("seqboot") if "extra ==" not in line]
    assert {re.match(r"[\w-]+", line)[0] for line in required} == {"numpy", "scipy", "narwhals"}
