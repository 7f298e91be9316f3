"""Sphinx settings. The source folder is the repository, so links work there and on the site."""

import lemmapy

project = "lemmapy"
author = copyright = "The lemmapy developers"
release = lemmapy.__version__

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc = "docs/index"
include_patterns = ["docs/*.md", "vignettes/*.md"]
default_role = "code"
myst_heading_anchors = 3
html_theme = "furo"
html_title = f"lemmapy {release}"

autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_use_ivar = True
