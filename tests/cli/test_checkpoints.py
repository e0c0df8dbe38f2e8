import errno
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from setai import PopulationModel

RUN = "run --persons 3000 --to 2060 --checkpoint-every 0 --microdata"
UNFINISHED = Path("results/.unfinished")


def assert_resumes_to_the_unbroken_result(setai, words="Resuming from"):
    status, shown = setai(RUN)
    assert status == 0
    assert words in shown
    assert not UNFINISHED.exists()
    setai("run --persons 3000 --to 2060 --microdata --out unbroken")
    for file in Path("unbroken").iterdir():
        assert Path("results", file.name).read_bytes() == file.read_bytes()


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="It has no signals.")
@pytest.mark.parametrize(("name", "status"), [("SIGINT", 130), ("SIGKILL", -9)])
def test_a_run_stopped_while_it_saves_resumes(setai, name, status):
    def heed_ctrl_c():  # The children of a shell's background job ignore it.
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    command = [sys.executable, "-m", "setai", *RUN.split()]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL, preexec_fn=heed_ctrl_c) as process:
        while not (any(UNFINISHED.glob("checkpoint-*")) and any(UNFINISHED.glob(".checkpoint-*"))):
            assert process.poll() is None
            time.sleep(0.001)
        process.send_signal(getattr(signal, name))
    assert process.returncode == status
    assert not Path("results/yearly.csv").exists()
    assert_resumes_to_the_unbroken_result(setai)


def test_ctrl_c_waits_for_a_save_to_end(tmp_path, monkeypatch):
    savez = np.savez

    def interrupted(file, **arrays):
        signal.raise_signal(signal.SIGINT)
        savez(file, **arrays)

    model = PopulationModel(300, rng=1).project(2021)
    monkeypatch.setattr(np, "savez", interrupted)
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        model.save(tmp_path / "model.npz")
    assert signal.signal(signal.SIGINT, usual) is signal.default_int_handler
    assert PopulationModel.load(tmp_path / "model.npz").year == 2021


@pytest.fixture
def stopped_by_a_full_disk(setai, monkeypatch):
    savez = np.savez

    def until_full(file, **arrays):
        savez(file, **arrays)
        if len(arrays.get("yearly_events", [])) > 5:
            file.truncate(100)
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patched:
        patched.setattr(np, "savez", until_full)
        return setai(RUN)


@pytest.mark.slow
def test_a_full_disk_is_said_clearly_and_leaves_the_last_checkpoint_whole(setai, stopped_by_a_full_disk):
    status, shown = stopped_by_a_full_disk
    assert status == 2
    assert "No space left on device. Free some space" in shown
    (checkpoint,) = UNFINISHED.glob("*checkpoint*")
    assert PopulationModel.load(checkpoint).year == 2024
    assert_resumes_to_the_unbroken_result(setai)


@pytest.mark.slow
def test_a_damaged_checkpoint_starts_the_run_again(setai, stopped_by_a_full_disk):
    (checkpoint,) = UNFINISHED.glob("*checkpoint*")
    checkpoint.write_bytes(checkpoint.read_bytes()[:-999])
    assert_resumes_to_the_unbroken_result(setai, "damaged, so the run starts again")
