import subprocess
import sys
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[1] / "examples"
pytestmark = pytest.mark.mesa


def printed(name, folder):
    return subprocess.run(
        [sys.executable, EXAMPLES / name], cwd=folder, capture_output=True, text=True, check=True
    ).stdout


def test_the_sweep_finds_more_people_at_higher_fertility(tmp_path):
    millions = [float(line.split()[1]) for line in printed("batch_sweep.py", tmp_path).splitlines()[-3:]]
    assert millions[0] < millions[1] < millions[2]


def test_grandmothers_raise_births(tmp_path):
    usual, helped = (float(line.split()[-1]) for line in printed("own_rule.py", tmp_path).splitlines())
    assert helped > usual
