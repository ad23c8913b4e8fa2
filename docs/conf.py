"""Sphinx settings. The reference imports swipt, because some docstrings are made at import."""

import re
from pathlib import Path

import swipt

project = "swipt"
release = swipt.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx_click"]
html_theme = "furo"
html_show_copyright = False
myst_heading_anchors = 4
# Docstrings mark code as Markdown does.
default_role = "code"
autodoc_default_options = {"members": True}
autodoc_member_order = "bysource"
autodoc_mock_imports = ["torch"]
autodoc_typehints = "none"
napoleon_use_ivar = True
napoleon_attr_annotations = False


def readme_as_front_page(app, name, source):
    if name == "index":
        readme = (Path(__file__).parents[1] / "README.md").read_text(encoding="utf-8")
        # The site has no page for a folder of the repository.
        readme = re.sub(r"\[([^]]*/)\]\([^)]*\)", r"`\1`", readme)
        readme = re.sub(r"\]\((?!#|\w+:)", "](../", readme).replace("](../docs/", "](")
        source[0] = f"{readme}\n{source[0]}"


def docstring_as_written(app, what, name, member, options, lines):
    """Docstrings are written for `help`: an indented paragraph is a display, and |h| a modulus."""
    paragraphs = [
        f"::\n\n{text}" if text.startswith(" ") else re.sub(r"(`[^`]*`)|\|", escaped, text)
        for text in "\n".join(lines).split("\n\n")
    ]
    lines[:] = "\n\n".join(paragraphs).split("\n")
    if what in ("property", "attribute"):
        # Napoleon would take whatever stands before the first colon for a type.
        lines[0] = lines[0].replace(": ", "; ")


def escaped(match):
    return match[1] or f"\\{match[0]}"


def skip_tuple_fields(app, what, name, member, skip, options):
    """A named tuple describes its fields in its own docstring."""
    return skip or (member.__doc__ or "").startswith("Alias for field number")


def setup(app):
    app.connect("autodoc-skip-member", skip_tuple_fields)
    app.connect("autodoc-process-docstring", docstring_as_written, priority=100)
    app.connect("source-read", readme_as_front_page)
