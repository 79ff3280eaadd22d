"""The example notebook runs in a real kernel, and the API reference is that of the docstrings."""

import os
import runpy
import sys
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient
from support import ROOT


@pytest.mark.slow
def test_the_notebook_shows_progress_and_results(monkeypatch):
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    notebook = nbformat.read(ROOT / "examples/notebook.ipynb", 4)
    NotebookClient(notebook, timeout=900).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    pages = [output.get("data", {}).get("text/html", "") for output in outputs]
    assert any('<progress value="1.000">' in page for page in pages)
    assert sum("<img" in page and "<table" in page for page in pages) == 3
    assert any("new shop" in page for page in pages)
    assert any("<Epoch: generation 20," in output.get("text", "") for output in outputs)
    Path("shown.html").write_text("<hr>".join(pages))


def test_the_reference_is_up_to_date():
    reference = runpy.run_path(ROOT / "docs/reference.py")
    assert reference["PAGE"].read_text() == reference["page"](), "run: python docs/reference.py"
