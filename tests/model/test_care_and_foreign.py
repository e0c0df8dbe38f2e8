"""Japan in 2025, and its two optional stages, against the published figures."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from families import assert_share, noise, yearly

from setai import InputError, Person, PopulationModel, RateSet, Scenario, run_ensemble
from setai.model.stages import care, foreign
from setai.rates.codes import HouseholdType
from setai.rates.figures import figures, totals_2025
from setai.rates.japan import households_by_type
from setai.studies.parting import gap_to_ipss

PERSONS = 500_000


@pytest.fixture(scope="module")
def run():
    """The model in 2035, its start, and its events."""
    model = PopulationModel(PERSONS, "japan-2025", rng=1, events=True)
    start = model.persons_table()
    return model.project(2035), start, model.events_table()


@pytest.fixture(scope="module")
def without():
    return RateSet.load("japan-2025").replace(care=None, foreign=None)


def test_the_start_is_the_census(run):
    row, totals = yearly(run[0]).loc[2025], totals_2025()
    assert run[0].outlook.name == "recent"
    assert row["population"] == pytest.approx(totals["population"], rel=0.001)
    assert np.abs(row[list(HouseholdType.labels())] - households_by_type(2025)).sum() < 0.005 * row["households"]
    assert row["alone_65_plus"] == pytest.approx(totals["one_person_65_plus"], rel=0.01)
    assert row["foreign"] == pytest.approx(totals["population_foreign"], rel=0.02)
    assert row["needing_care"] == pytest.approx(5_724_200, rel=0.05)


@pytest.mark.parametrize(("event", "limit"), [("births", 0.04), ("deaths", 0.04), ("marriages", 0.05)])
def test_the_first_year_has_the_vital_statistics(run, event, limit):
    assert yearly(run[0])[f"japanese_{event}"][2026] == pytest.approx(totals_2025()[event], rel=limit)


def test_the_shares_in_need_of_care_are_the_published_ones_and_stay_so(run):
    published = figures("care_recipients_by_sex_age", fiscal_year=2025).query("age < 95").set_index(["sex", "age"])
    for people in (run[1], run[0].persons_table()):
        assert not people.query("age < 65")["needs_care"].any()
        groups = people.groupby(["sex", people["age"] // 5 * 5])["needs_care"].mean()
        assert (100 * groups[published.index] - published["percent_of_population"]).abs().max() < 3


@pytest.mark.parametrize("event", ["death", "entered_institution", "joined_child"])
def test_those_in_need_are_likelier_to_die_or_move(run, event):
    _, start, events = run
    people = start.query("80 <= age < 90 and sex == 'female' and arrangement == 'alone'")
    had = people["id"].isin(events.query("event == @event and year == 2026")["id"]).groupby(people["needs_care"]).mean()
    assert had[True] > 1.5 * had[False] > 0


@pytest.mark.slow
def test_the_stages_keep_the_totals_of_a_run_without_them(run, without):
    ours, plain = yearly(run[0]).loc[2035], yearly(PopulationModel(PERSONS, without, rng=1).project(2035)).loc[2035]
    assert ours["deaths"] == pytest.approx(plain["deaths"], rel=0.01)
    for stock in ("aged_65_plus", "institutional", "households"):
        assert ours[stock] == pytest.approx(plain[stock], rel=0.005 + noise(plain[stock], run[0]) / 2)
    assert not {"foreign", "needing_care"} & set(plain.index)


def test_a_later_onset_means_fewer_in_need_fewer_in_institutions_and_longer_lives():
    model, moved = (PopulationModel(100_000, rng=1, care_onset=x).project(2035) for x in (1, 0.5))
    usual, later = yearly(model).loc[2035], yearly(moved).loc[2035]
    assert later["needing_care"] < 0.7 * usual["needing_care"]
    assert later["institutional"] < (1 - noise(usual["institutional"], model)) * usual["institutional"]
    assert later["aged_65_plus"] > 1.01 * usual["aged_65_plus"]


def test_the_reports_of_care_count_what_they_say():
    model = PopulationModel(20_000, rng=1).project(2024)
    needing = [person for person in model.people if person.needs_care]
    counts = {
        "needing_care": len(needing),
        "needing_care_alone": sum(p.arrangement == "alone" for p in needing),
        "needing_care_no_spouse_or_child": sum(not p.spouse and not any(c.alive for c in p.children) for p in needing),
        "alone_75_plus": sum(p.age >= 75 and p.arrangement == "alone" for p in model.people),
        "double_care": sum(
            any(kin.resident and kin.needs_care for kin in p.parents)
            and any(c.resident and c.age < 6 for c in p.children)
            for p in model.people
        ),
        "foreign": sum(p.foreign for p in model.people),
    }
    assert min(counts.values()) > 0
    assert (yearly(model).loc[2024, list(counts)] / model.scale).round().to_dict() == counts


def test_a_child_is_japanese_if_either_parent_is():
    model = PopulationModel(200_000, "japan-2025", rng=1, events=True).project(2026)
    born = [model.person(id) for id in model.events_table().query("event == 'birth'")["other"]]
    naturalised = set(model.events_table().query("event == 'naturalisation'")["id"])
    born = [child for child in born if not naturalised & {parent.id for parent in child.parents}]
    assert [child.foreign for child in born] == [all(parent.foreign for parent in child.parents) for child in born]
    assert {(child.mother.foreign, child.foreign) for child in born} == {(False, False), (True, False), (True, True)}


def test_weddings_across_the_line_and_naturalisations_are_as_many_as_published(run):
    _, start, events = run
    first, is_foreign = events.query("year == 2026"), start.set_index("id")["foreign"]
    weddings = first.query("event == 'marriage'")
    mixed = weddings["id"].map(is_foreign) != weddings["other"].map(is_foreign)
    assert_share(mixed.sum() / 2, len(weddings) / 2, 18_687 / 498_500)
    naturalised = (events.query("year <= 2028")["event"] == "naturalisation").sum() * run[0].scale
    assert naturalised == pytest.approx(3 * 9_258, rel=noise(3 * 9_258, run[0]))


def test_foreigners_leave_soon_or_stay_and_the_net_flow_is_the_outlooks(run):
    model, _, events = run
    came, went = (events.query("event == @event").set_index("id")["year"] for event in ("immigration", "emigration"))
    stayed = (went.reindex(came.index) - came)[came == 2026]
    assert (stayed <= 4).sum() > 2 * stayed.between(6, 9).sum() > 0
    net = (yearly(model)["immigrants"] - yearly(model)["emigrants"]).loc[2026:]
    assert net.to_numpy() == pytest.approx(np.interp(net.index, [2025, 2040], [341_353, 164_000]), rel=0.02)


def test_foreign_residents_grow_from_2020_to_the_census_of_2025():
    row = yearly(PopulationModel(200_000, outlook="observed", rng=1).project(2025)).loc[2025]
    assert row["foreign"] == pytest.approx(totals_2025()["population_foreign"], rel=0.1)


@pytest.mark.slow
def test_the_outlooks_of_2025_bracket_the_official_path():
    results = {
        name: yearly(PopulationModel(100_000, "japan-2025", outlook=name, rng=1).project(2070)).reset_index()
        for name in ("recent", "official", "high", "low")
    }
    for name, variant in (("official", "medium"), ("high", "high"), ("low", "low")):
        ipss = figures("ipss2023_totals", fertility=variant, year=2070)["population"].item()
        assert results[name]["population"].iloc[-1] == pytest.approx(ipss, rel=0.015)
    assert results["recent"]["tfr"].mean() == pytest.approx(results["recent"]["tfr"][1], abs=0.06)
    gap = gap_to_ipss(results["recent"])
    assert gap["total"] == pytest.approx(results["recent"]["population"].iloc[-1] - 86_996_009)
    assert gap["births"] < 0 < gap["migration"]


def test_both_stages_work_as_a_users_own():
    copies = [type(stage.__name__, (stage,), {}) for stage in (care.Care, foreign.Foreign)]
    ours, theirs = (PopulationModel(5000, rng=1, extra_stages=extra).project(2030) for extra in ((), copies))
    assert ours.stages == theirs.stages
    pd.testing.assert_frame_equal(yearly(ours), yearly(theirs), check_exact=True)
    for module in (care, foreign):
        assert not re.findall(r"(?<!self)\._\w+|operations|kernel", Path(module.__file__).read_text())


@pytest.mark.slow
def test_without_its_table_or_column_a_stage_is_left_out_and_its_lever_refused(without, tmp_path):
    people = PopulationModel(1000, rng=1).persons_table()
    cases = {"no table 'care'": {"rates": without, "persons": 1000}, "no column": {"population": people.iloc[:, :12]}}
    for reason, settings in cases.items():
        model = PopulationModel(**settings, rng=1)
        model.project(model.year + 1).save(tmp_path / "model")
        assert PopulationModel.load(tmp_path / "model").stages == model.stages
        assert not {"care", "foreign", "needs_care"} & {*model.stages, *model.persons_table()}
        with pytest.raises(InputError, match=reason):
            PopulationModel(**settings, care_onset=2)
        with pytest.raises(InputError, match=reason):
            PopulationModel(**settings, changes=[{"lever": "care_onset", "value": 2}])
    drawn = PopulationModel(population=people.assign(needs_care=None), rng=1).persons_table()
    assert drawn["needs_care"].any()
    assert drawn["foreign"].equals(people["foreign"])


def test_half_a_pair_of_tables_is_refused():
    with pytest.raises(InputError, match="lacks the table 'care_risks'"):
        RateSet.load().replace(care_risks=None)


def test_an_earlier_subclass_keeps_its_own_attribute_of_the_same_name():
    class Patient(Person):
        def __init__(self, *arguments):
            super().__init__(*arguments)
            self.needs_care, self.foreign = 0.5, "no"

    ours, plain = (PopulationModel(1000, rng=1, person_class=kind).project(2023) for kind in (Patient, None))
    assert {(person.needs_care, person.foreign) for person in ours.people} == {(0.5, "no")}
    assert yearly(ours).equals(yearly(plain))


def test_a_bare_run_keeps_its_base_and_points_to_the_new_one(setai):
    bare, new = setai("run --to 2021 --persons 500"), setai("run --rates japan-2025 --to 2032 --persons 500 --out new")
    assert (bare[0], new[0]) == (0, 0)
    assert bare[1].count("--rates japan-2025") == 1
    assert "--rates" not in new[1]
    assert "Why this differs from the official projection" in Path("new/report.html").read_text()
    assert run_ensemble(Scenario(persons=500, to=2020)).plan.rates.year == 2020


@pytest.mark.slow
def test_impossible_tables_of_foreigners_are_refused():
    rates = RateSet.load("japan-2025")
    with pytest.raises(InputError, match="It is a probability"):
        rates.replace(foreign_rates=rates.table("foreign_rates").assign(value=5))
    with pytest.raises(InputError, match="more foreigners than residents"):
        PopulationModel(500, rates.replace(foreign=rates.table("foreign").eval("count = count * 100")))


def test_the_minors_of_the_start_have_their_parents_nationality(run):
    people = run[1].set_index("id")
    minors = people.query("age < 18 and absent_parents == 'neither'")
    parents = minors["mother"].map(people["foreign"]) & minors["father"].map(people["foreign"])
    assert (parents != minors["foreign"]).sum() <= 0.001 * len(minors) < minors["foreign"].sum()
