"""The tutorial notebook runs from top to bottom, and shows its plots."""

from pathlib import Path

import nbformat
from nbclient import NotebookClient

ROOT = Path(__file__).parents[2]


def test_the_tutorial_is_stored_without_outputs_and_runs(tmp_path, monkeypatch):
    notebook = nbformat.read(ROOT / "examples" / "tutorial.ipynb", as_version=4)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not any(cell.outputs or cell.execution_count for cell in code)

    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()

    for cell in code:
        shown = {kind for output in cell.outputs for kind in output.get("data", {})}
        assert ("application/vnd.holoviews_exec.v0+json" in shown) == ("fg.plot(" in cell.source)
        assert not any("Warning" in output.get("text", "") for output in cell.outputs)
    assert "image/png" in shown
