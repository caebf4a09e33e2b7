"""The example notebook, run in a real kernel; and what displays itself there."""

import pytest

import wearout as wo

from ..conftest import EXAMPLES, SIMPLE


@pytest.mark.slow
@pytest.mark.of_the_tools
@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::ResourceWarning")
def test_it_runs_and_shows_its_results(tmp_path, monkeypatch):
    import nbclient
    import nbformat

    for name in ("JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR"):  # so that no kernel of the user's is taken
        monkeypatch.setenv(name, str(tmp_path))
    monkeypatch.delenv("MPLBACKEND", raising=False)
    notebook = nbformat.read(EXAMPLES / "new_model.ipynb", 4)
    nbclient.NotebookClient(notebook, timeout=600).execute()
    outputs = [cell.outputs for cell in notebook.cells if cell.cell_type == "code"]
    assert not [output for each in outputs for output in each if "Warning" in output.get("text", "")]
    best, belief, _, heat_map, sensitivity = (each[-1].data for each in outputs)
    assert "best_pumps" in best["text/html"]
    assert "6 failures" in belief["text/html"]
    assert "image/png" in heat_map
    assert "Sobol indices of cost_rate" in sensitivity["text/html"]


def test_a_belief_and_a_sensitivity_display_their_figures(bearings):
    belief = wo.learn(bearings)
    assert f"{belief.shape_interval()[0]:.3g}" in belief._repr_html_()
    found = wo.sensitivity(SIMPLE, {"scale": (500, 1500)}, samples=64)
    assert f"{found.total['optimum']['scale'][0]:.3f}" in found._repr_html_()
