import numpy as np
import pandas as pd
import pytest
from families import assert_share, yearly

from setai import InputError, PopulationModel, Scenario
from setai.engine.balancing import Ranked, balanced, ranks_of
from setai.engine.draws import DRAWS, stream_of, thresholds


def test_each_keeps_their_probability_and_the_number_its_expectation():
    chances, strata = np.tile([0.01, 0.1, 0.5, 1, 0], 60), np.arange(300) % 2
    limits, keys, picked = thresholds(chances), np.arange(300, dtype=np.uint32), np.zeros(300)
    sums = [int(limits[strata == stratum].astype(int).sum()) for stratum in range(2)]
    for year in range(1000):
        stream = stream_of(1, "events", year)
        ranks = ranks_of(stream, 0, keys, limits)

        def below(reach, ranks=ranks):
            return Ranked(*(values[ranks < reach] for values in (keys, ranks, strata)))

        rows = balanced(below, sums, stream % DRAWS)
        assert abs(len(rows) - chances.sum()) < 1
        picked[rows] += 1
    for at, chance in enumerate(chances[:5]):
        assert_share(picked[at::5].sum(), 60_000, chance)


@pytest.mark.slow
def test_a_class_sized_run_is_steady_and_unbiased():
    def in_2030(persons, seed, **settings):
        model = PopulationModel(persons, rng=seed, activation="arrays", **settings).project(2030)
        return yearly(model).loc[2030, ["births", "deaths"]]

    steady = pd.DataFrame([in_2030(12_500, seed) for seed in range(12)])
    assert (steady.std() / steady.mean() <= [0.04 * 1.6, 0.02 * 1.6]).all()  # Three errors of 12 runs' deviation.
    gaps = (steady.mean() - in_2030(500_000, 1)).abs()
    assert (gaps < 0.025 * steady.mean() + 3 * steady.sem()).all()
    loose = pd.DataFrame([in_2030(12_500, seed, draws="independent") for seed in range(12)])
    assert (loose.std() > 1.5 * steady.std()).all()


def test_only_the_standard_method_is_balanced_unless_asked(setai):
    assert [PopulationModel(10, method=method).draws for method in ("standard", "hagihara")] == [
        "balanced",
        "independent",
    ]
    assert setai("run --persons 300 --to 2022 --draws independent")[0] == 0
    assert Scenario.load("results/run.json").draws == "independent"
    assert list(pd.read_csv("results/kin.csv")) == [
        "run",
        "year",
        "sex",
        "age",
        "kin",
        "mean",
        "share_none",
        "share_unknown",
    ]
    with pytest.raises(InputError, match="Did you mean 'balanced'"):
        PopulationModel(10, draws="balance")
