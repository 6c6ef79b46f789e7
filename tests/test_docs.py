"""The manual: its examples run, its links lead somewhere, and its generated pages are current."""

import json
import re
import runpy
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import binevo

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))

# A block of Python, and what it prints if a block of text follows at once.
EXAMPLE = re.compile(r"^```python\n(.*?)^```$(?:\n+```text\n(.*?)^```$)?", re.MULTILINE | re.DOTALL)
FENCED = re.compile(r"^```.*?^```$", re.MULTILINE | re.DOTALL)
INLINE = re.compile(r"`[^`]*`|\$\$.*?\$\$|\$[^$\n]*\$", re.DOTALL)
LINK = re.compile(r"\]\(([^)\s]+)\)")


def each(paths):
    return pytest.mark.parametrize("path", paths, ids=lambda path: path.name)


def prose(path):
    """The Markdown of a page or a notebook, without its blocks of code."""
    text = path.read_text(encoding="utf-8")
    if path.suffix == ".ipynb":
        cells = [cell for cell in json.loads(text)["cells"] if cell["cell_type"] == "markdown"]
        text = "\n".join("".join(cell["source"]) for cell in cells)
    return FENCED.sub("", text)


def anchors(path):
    """The anchors that GitHub gives to the headings."""
    headings = re.findall(r"^#+ (.+)$", prose(path), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("script", ["catalogue_page.py", "effects_page.py", "reference_page.py"])
def test_a_generated_page_is_current(script):
    tool = runpy.run_path(str(ROOT / "tools" / script))
    page = tool["PAGE"].read_text(encoding="utf-8")
    assert page == tool["render"](), f"Run: python tools/{script}"


@pytest.mark.slow
@each(PAGES)
def test_examples_run(path, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    text, names = path.read_text(encoding="utf-8"), {"__name__": "__main__"}
    try:
        for example in EXAMPLE.finditer(text):
            # The padding makes a traceback give the line of the page.
            padding = "\n" * text.count("\n", 0, example.start(1))
            exec(compile(padding + example[1], str(path), "exec"), names)
            printed = capsys.readouterr().out
            assert example[2] in (None, printed)
    finally:
        plt.close("all")


@each(PAGES + NOTEBOOKS)
def test_relative_links_resolve(path):
    broken = []
    for link in LINK.findall(INLINE.sub("", prose(path))):
        if re.match(r"[a-z]+:", link):
            continue
        name, _, anchor = link.partition("#")
        target = path.parent / name if name else path
        if not target.exists() or (
            anchor and target.suffix == ".md" and anchor not in anchors(target)
        ):
            broken.append(link)
    assert not broken


def test_every_page_and_notebook_is_listed():
    listed = (prose(ROOT / "README.md") + prose(ROOT / "docs" / "notebooks.md")).splitlines()
    names = {Path(link).name for line in listed if line[:3] == "| [" for link in LINK.findall(line)}
    assert {path.name for path in PAGES[1:] + NOTEBOOKS} <= names


def test_the_citation_has_this_version():
    assert f"\nversion: {binevo.__version__}\n" in (ROOT / "CITATION.cff").read_text()


@each(NOTEBOOKS)
def test_notebooks_are_saved_with_figures_and_no_noise(path):
    cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
    outputs = [output for cell in cells for output in cell.get("outputs", [])]
    assert any("image/png" in output.get("data", {}) for output in outputs)
    assert not any(output["output_type"] == "error" for output in outputs)
    assert not any(output.get("name") == "stderr" for output in outputs)
    assert not any("execution" in cell["metadata"] for cell in cells)
