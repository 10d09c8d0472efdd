"""Confidence intervals, estimates and p-values after any stopping rule.

Start with `confidence_interval`. Examples assume ``import seqboot as sb`` and
``import numpy as np``.
"""

try:
    from seqboot._config import __version__, get_include, show_config
except ImportError as error:
    import os

    if not os.path.exists(os.path.join(os.path.dirname(__file__), "meson.build")):
        raise
    raise ImportError(
        f"Python found seqboot's source folder, {os.path.dirname(__file__)}, which has no compiled "
        "modules and hides any installed copy. Install the package (pip install .), then start "
        "Python from another directory or as `python -P`. To work on the source, use an editable "
        "install: pip install --no-build-isolation -e ."
    ) from error

from seqboot import datasets
from seqboot._checks import SeqbootWarning
from seqboot._core._capi import API as _C_API
from seqboot.inference import *
from seqboot.methods import *
from seqboot.parameters import *
from seqboot.pivots import *
from seqboot.rules import *
from seqboot.samples import *
from seqboot.study import *
