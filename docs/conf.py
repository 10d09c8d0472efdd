"""Sphinx settings. Build with: sphinx-build -W docs docs/_build"""

import seqboot

project = "seqboot"
author = "The seqboot developers"
project_copyright = f"2026, {author}"
release = seqboot.__version__

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
exclude_patterns = ["_build", "examples"]
html_theme = "furo"
myst_enable_extensions = ["deflist"]
myst_heading_anchors = 3
napoleon_use_ivar = True
autodoc_default_options = {"members": True}
autodoc_member_order = "bysource"
autodoc_typehints = "none"
autodoc_inherit_docstrings = False
