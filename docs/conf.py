"""Sphinx's settings. The source is the whole repository, and its README is the first page."""

import re
import shutil
from pathlib import Path

from docutils import nodes
from latex2mathml.converter import convert

project = html_title = "binevo"
author = "the binevo developers"
copyright = f"2026, {author}"

extensions = ["myst_nb", "sphinx_copybutton"]
include_patterns = ["README.md", "docs/*.md", "notebooks/*.ipynb"]
root_doc = "README"

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4
nb_execution_mode = "off"  # the notebooks are stored with their outputs

html_theme = "furo"
html_math_renderer = "mathml"  # which browsers set by themselves, so the site works offline
html_static_path = ["site.css"]
html_css_files = ["site.css"]
html_copy_source = False

FUNCTION = re.compile(r"<mi>(log|ln|exp|sin|cos)</mi>")  # which the converter sets without space
LISTED_PAGE = re.compile(r"^\| \[.*?\]\((\S+)\.(?:md|ipynb)\)", re.MULTILINE)


def add_contents(app, name, source):
    """Make the sidebar from the tables of pages, so that the Markdown needs no directive."""
    if name in ("README", "docs/notebooks"):
        for heading, text in re.findall(r"^#+ (.+)\n((?:(?!#).*\n)*)", source[0], re.MULTILINE):
            if pages := "\n".join(LISTED_PAGE.findall(text)):
                source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {heading}\n\n{pages}\n```\n"


def set_formula(writer, node):
    is_block = isinstance(node, nodes.math_block)
    formula = convert(node.astext(), display="block" if is_block else "inline")
    formula = FUNCTION.sub(r'<mo lspace="0.17em" rspace="0.17em">\1</mo>', formula)
    formula = formula.replace("<mover>", '<mover accent="true">')
    writer.body.append(f'<div class="math">{formula}</div>' if is_block else formula)
    raise nodes.SkipNode


def add_index(app, error):
    if error is None:
        shutil.copy(Path(app.outdir, "README.html"), Path(app.outdir, "index.html"))


def setup(app):
    app.connect("source-read", add_contents)
    app.connect("build-finished", add_index)
    app.add_html_math_renderer("mathml", (set_formula, None), (set_formula, None))
