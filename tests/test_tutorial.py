import json
from pathlib import Path

import pytest

TUTORIAL = Path(__file__).parents[1] / "examples" / "tutorial.ipynb"
RESULTS = """
import json
print(json.dumps({
    "population": yearly(model)["population"][[2025, 2060]].tolist(),
    "family": family["relation"].tolist(),
    "rise": fertility["rise, %"].tolist(),
    "graduates": yearly(educated).eval("graduates / population")[[2025, 2060]].tolist(),
    "births": [yearly(run)["births"].sum() for run in (educated, model, higher)],
    "runs": len(in_2060),
    "sweep": sweep.to_numpy().tolist(),
}))
"""


def test_the_tutorial_is_kept_without_outputs():
    cells = [cell for cell in json.loads(TUTORIAL.read_bytes())["cells"] if cell["cell_type"] == "code"]
    assert {(len(cell["outputs"]), cell["execution_count"]) for cell in cells} == {(0, None)}


@pytest.mark.slow
@pytest.mark.mesa
def test_the_tutorial_runs_in_a_kernel_and_shows_what_it_says(tmp_path):
    import nbformat
    from nbclient import NotebookClient

    notebook = nbformat.read(TUTORIAL, as_version=4)
    notebook.cells.append(nbformat.v4.new_code_cell(RESULTS))
    NotebookClient(notebook, timeout=900, resources={"metadata": {"path": tmp_path}}).execute()
    *shown, (printed,) = (cell.outputs for cell in notebook.cells if cell.cell_type == "code")
    # Each cell shows one chart or table, and no warning.
    assert [[output.output_type for output in outputs] for outputs in shown] == [["execute_result"]] * 8
    assert sum("<iframe" in output.data["text/html"] for (output,) in shown) == 4

    found = json.loads(printed.text)
    assert found["population"] == pytest.approx([123.0e6, 95e6], rel=0.04)
    assert found["family"][:4] == ["herself", "husband", "child", "child"]
    first, *later = found["rise"]
    assert first == pytest.approx(20, abs=4)  # Of about 110 births.
    assert all(10 < rise < 20 for rise in later)
    assert found["graduates"][0] == pytest.approx(0.3 * 0.82, abs=0.015)  # 82% are over 22.
    assert found["graduates"][1] > 0.33
    assert found["births"] == sorted(found["births"])
    assert found["runs"] == 18
    closed, usual = zip(*found["sweep"], strict=True)
    assert closed[0] < closed[1] < closed[2] < usual[1] < usual[2]
