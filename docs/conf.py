"""Builds the manual: sphinx-build -W docs build/html"""

import sys
from importlib.metadata import version as installed
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent))

project = "stonesoup-tssg"
release = installed(project)
extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "sphinx_click",
    "sphinx_gallery.gen_gallery",
    "manual",
]
default_role = "literal"
highlight_language = "none"
smartquotes = False  # They would make a dash of each option's hyphens.
myst_heading_anchors = 3
toc_object_entries_show_parents = "hide"

add_module_names = False
autodoc_member_order = "bysource"
autodoc_typehints = "none"
autodoc_inherit_docstrings = False
sphinx_click_mock_imports = []

sphinx_gallery_conf = {
    "examples_dirs": "../examples",
    "gallery_dirs": "gallery",
    "filename_pattern": "tutorial_",
    "ignore_pattern": r"^(?!.*tutorial_\w+\.py$)",
    "within_subsection_order": "FileNameSortKey",
    "download_all_examples": False,
    "write_computation_times": False,
    "min_reported_time": 60,
    "capture_repr": (),
    "abort_on_example_error": True,
}

html_theme = "furo"
html_title = project
html_show_copyright = html_show_sourcelink = False
html_static_path = ["static"]
html_css_files = ["manual.css"]
