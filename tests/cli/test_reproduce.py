from pathlib import Path

import pandas as pd
import pytest


@pytest.mark.slow
@pytest.mark.parametrize(
    ("paper", "size", "published", "charts"),
    [
        ("kaneda-uemura", "", "5,501", 7),
        ("fukuta-kita", "--persons 1500 --runs 2", "2.59", 4),
        ("hagihara", "--persons 2000 --runs 2", "-0.93%", 6),
    ],
)
def test_the_papers_figures_stand_beside_ours(setai, paper, size, published, charts):
    status, shown = setai("reproduce", paper, size)
    assert status == 0
    assert published in shown
    assert Path(paper, "report.html").read_text().count('class="chart"') == charts


@pytest.mark.slow
def test_hagiharas_fertility_by_age_comes_closer_with_spacing(setai):
    setai("reproduce hagihara --runs 3")
    rates = pd.read_csv("hagihara/fertility_by_age.csv", index_col="age")
    gaps = rates.sub(rates["observed in 1998"], axis=0).abs().sum()
    assert gaps["Setai with spacing"] < gaps["Setai"]
