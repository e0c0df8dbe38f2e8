"""Damaged files, held files, odd names and other systems."""

import errno
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from families import assert_same_tables

from setai import InputError, PopulationModel, RateSet, storage
from setai.rates.outlook import Outlook
from setai.studies import jobs

RUN = "run --persons 300 --to 2022"


def flipped(content, bit):
    return content[: bit // 8] + bytes([content[bit // 8] ^ 1 << bit % 8]) + content[bit // 8 + 1 :]


@pytest.mark.mesa
@pytest.mark.slow
def test_a_cache_with_any_bit_flipped_or_cut_short_gives_the_right_arrays(tmp_path, monkeypatch):
    monkeypatch.setenv("SETAI_CACHE_DIR", str(tmp_path))
    right = {"one": np.arange(12).reshape(3, 4), "other": np.ones(2)}
    storage.cached("inputs", lambda: right)
    (path,) = tmp_path.iterdir()
    content = path.read_bytes()
    np.savez(path, **right, stray=np.array(False))
    others = [path.read_bytes(), b"", content[:-30], *(flipped(content, bit) for bit in range(0, 8 * len(content), 7))]
    for damaged in others:
        path.write_bytes(damaged)
        np.testing.assert_equal(storage.cached("inputs", lambda: right), right)
    np.testing.assert_equal(storage.cached("inputs", pytest.fail), right)


@pytest.mark.slow
def test_machine_code_that_is_damaged_or_out_of_date_is_compiled_again(tmp_path):
    def printed():
        command = [sys.executable, "-B", "-c", "import outer; print(outer.twice())"]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout.strip()

    head = "from setai.engine.compiler import kernel\n"
    (tmp_path / "outer.py").write_text(f"{head}from inner import once\n@kernel\ndef twice(): return 2 * once()")
    (tmp_path / "inner.py").write_text(f"{head}@kernel\ndef once(): return 1")
    assert printed() == "2"
    (tmp_path / "inner.py").write_text(f"{head}@kernel\ndef once(): return 5")
    assert printed() == "10"
    (kept,) = tmp_path.rglob("*.nbc")
    for damaged in (flipped(kept.read_bytes(), 4000), b""):
        kept.write_bytes(damaged)
        assert printed() == "10"


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("saved") / "model"
    PopulationModel(200, rng=1, events=True).project(2023).save(path)
    return path


@pytest.mark.slow
def test_a_saved_model_with_a_flipped_bit_is_refused_or_unharmed(saved, tmp_path):
    content, whole, refused = saved.read_bytes(), PopulationModel.load(saved), 0
    bits = np.random.default_rng(1).integers([[0], [8 * len(content) - 30_000]], 8 * len(content), (2, 40))
    for bit in bits.ravel().tolist():
        (tmp_path / "model").write_bytes(flipped(content, bit))
        try:
            model = PopulationModel.load(tmp_path / "model", activation="arrays")
        except InputError:
            refused += 1
        else:
            assert_same_tables(model, whole)
            assert model.events_table().equals(whole.events_table())
    assert refused >= 40


@pytest.mark.slow
@pytest.mark.parametrize("column", ["spouse", "household", "mother", "father", "sex", "arrangement", "heads"])
@pytest.mark.parametrize("fault", ["one off", "far off", "short"])
def test_a_saved_model_with_inconsistent_links_is_refused(saved, tmp_path, column, fault):
    table = PopulationModel.load(saved).persons_table()
    child = table.query("arrangement == 'with_parent' and age < 15")["id"].iloc[0]
    husband = table.query("arrangement == 'with_spouse' and head")["id"].iloc[0]
    with np.load(saved) as file:
        arrays = dict(file)
    if fault == "short":
        arrays[column] = arrays[column][:1]
    elif column in ("mother", "father"):
        arrays[column][child] = child if fault == "one off" else 10**6
    else:
        arrays[column][husband] += 1 if fault == "one off" else 100
    np.savez(tmp_path / "model.npz", **arrays)
    with pytest.raises(InputError, match="damaged"):
        PopulationModel.load(tmp_path / "model.npz")


@pytest.mark.parametrize("held", ["ages.csv", "yearly.csv", "summary.csv", "run.json"])
def test_a_file_held_open_leaves_the_old_results_whole_and_the_new_ones_safe(setai, monkeypatch, held):
    def refusing(usual):
        def call(*paths, **settings):
            if any(Path(path) == Path("results", held) for path in paths):
                raise PermissionError(errno.EACCES, "Permission denied")
            return usual(*paths, **settings)

        return call

    def files(folder):
        return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}

    setai(RUN, "--runs 2")
    before = files(Path("results"))
    with monkeypatch.context() as patched:
        for name in ("replace", "rename", "unlink"):
            patched.setattr(os, name, refusing(getattr(os, name)))
        status, shown = setai(RUN, "--seed 2 --force")
    (kept,) = Path("results").glob("new-*")
    assert (status, files(Path("results"))) == (2, before)
    assert all(words in shown for words in (held, "Close it", str(kept)))
    new = files(kept)
    assert setai(RUN, "--seed 2 --force")[0] == 0
    assert (files(Path("results")), kept.exists()) == (new, False)


@pytest.mark.skipif(sys.platform != "linux", reason="Only there is a name any bytes.")
def test_a_name_in_shift_jis_works_everywhere(setai):
    name = Path(os.fsdecode("表の人口".encode("cp932")))
    assert setai("rates export --out", name)[0] == 0
    (name / f"{name}.csv").write_text("rate,year,value\nfertility,2030,2\n")
    Path(f"{name}.toml").write_text("[levers]\ndivorce = 2\n")
    status, shown = setai(
        RUN, "--microdata --events --rates", name, "--outlook", name / f"{name}.csv", "--out", name / name
    )
    assert (status, "表の人口" in shown) == (0, True)
    assert "表の人口" in (name / name / "report.html").read_text(encoding="utf-8")
    assert setai("run --scenario", name / name / "run.json")[0] == 0
    assert setai("sweep --persons 300 --to 2021 --out swept --compare", Path(f"{name}.toml"))[0] == 0
    assert set(pd.read_csv("swept/yearly.csv")["scenario"]) == {"baseline", "表の人口"}
    shutil.rmtree(name)
    status, shown = setai(RUN, "--rates", name)
    assert (status, "表の人口" in shown) == (2, True)


@pytest.mark.parametrize(
    "flag", ["--persons ", "--to ", "--seed ", "--runs ", "--workers ", "--threads ", "--set fertility="]
)
def test_a_number_of_400_digits_is_refused(setai, flag):
    status, shown = setai("run", flag + "9" * 400)
    assert (status, shown.count("\n")) == (2, 1)


def test_line_ends_and_fingerprints_do_not_depend_on_the_system(setai, monkeypatch):
    def outputs():
        table = Outlook.load("official", RateSet.load()).table
        return Outlook("", table).fingerprint, setai("rates show --table custody")[1]

    usual = outputs()
    monkeypatch.setattr(os, "linesep", "\r\n")
    assert outputs() == usual


def test_windows_is_asked_for_no_more_workers_than_it_allows(monkeypatch):
    def pool(workers, *_):
        raise LookupError(workers)

    monkeypatch.setattr(jobs, "ProcessPoolExecutor", pool)
    monkeypatch.setattr(sys, "platform", "win32")
    with pytest.raises(LookupError, match="61"):
        next(jobs._in_processes([None] * 100, 64))
