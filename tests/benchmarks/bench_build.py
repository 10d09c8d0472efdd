"""Times a clean build of a wheel from the last commit, beside one from another commit.

Usage: python tests/benchmarks/bench_build.py COMMIT. The build tools must be installed.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def build_seconds(commit):
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["git", "clone", "--quiet", "--no-checkout", ROOT, folder], check=True)
        subprocess.run(["git", "-C", folder, "checkout", "--quiet", commit], check=True)
        wheel = [sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", "--no-cache-dir"]
        start = time.perf_counter()
        subprocess.run([*wheel, "--no-build-isolation", "."], cwd=folder, check=True)
        return time.perf_counter() - start


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    other, last = map(build_seconds, (sys.argv[1], "HEAD"))
    print(f"{sys.argv[1]}: {other:.0f} s; the last commit: {last:.0f} s; ratio {last / other:.2f}")
