import re
import runpy
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

EXAMPLES = Path(__file__).parents[1] / "examples"
pytestmark = pytest.mark.mesa


def printed(name, folder):
    return subprocess.run(
        [sys.executable, EXAMPLES / name], cwd=folder, capture_output=True, text=True, check=True
    ).stdout


@pytest.mark.slow
def test_the_sweep_finds_more_people_at_higher_fertility(tmp_path):
    millions = [float(line.split()[1]) for line in printed("batch_sweep.py", tmp_path).splitlines()[-3:]]
    assert millions[0] < millions[1] < millions[2]


@pytest.mark.slow
def test_grandmothers_raise_births(tmp_path):
    usual, helped = (float(line.split()[-1]) for line in printed("own_rule.py", tmp_path).splitlines())
    assert helped > usual


@pytest.mark.slow
def test_japan_in_three_parts_keeps_its_moves(tmp_path):
    rows = [line.split()[-2:] for line in printed("own_places.py", tmp_path).splitlines()[1:]]
    moved_in, moved_out = (sum(map(float, column)) for column in zip(*rows, strict=True))
    assert len(rows) == 3
    assert moved_in == pytest.approx(moved_out, abs=3)
    assert moved_in > 500_000


@pytest.mark.slow
def test_the_guide_to_stages_runs_as_printed(setai, tmp_path, monkeypatch):
    guide = (EXAMPLES.parent / "docs" / "stages.md").read_text(encoding="utf-8")
    programs, (commands,) = (re.findall(f"```{language}\n(.*?)```", guide, re.DOTALL) for language in ("python", "sh"))
    (tmp_path / "education.py").write_text(programs[0])
    (tmp_path / "guide.py").write_text("\n".join(programs))
    monkeypatch.delitem(sys.modules, "education", raising=False)
    for command in commands.splitlines():
        assert setai(command.removeprefix("setai "))[0] == 0
    for folder in ("graduates", "sweep"):
        assert pd.read_csv(tmp_path / folder / "yearly.csv")["graduates"].min() > 0
        assert "graduates" in (tmp_path / folder / "report.html").read_text(encoding="utf-8").lower()
    made = runpy.run_path("guide.py")
    assert made["model"].persons_table()["years_frail"].max() > 0
    assert {row["graduate_fertility"] for row in made["rows"]} == {0.6, 1.0}
