import os
from pathlib import Path

import pytest
from hypothesis import settings

os.environ["SOLARA_TELEMETRY_MIXPANEL_ENABLE"] = "False"
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # The workers fill the cores, and idle threads would spin.
# Messages are English whatever the machine's locale, in subprocesses too. Its encoding stays.
if "LC_ALL" in os.environ:
    os.environ["LC_CTYPE"] = os.environ.pop("LC_ALL")
os.environ["LC_MESSAGES"] = "C"
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=30)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def own_cache(tmp_path_factory):
    """Shared by the workers of one run."""
    folder = tmp_path_factory.getbasetemp()
    os.environ["SETAI_CACHE_DIR"] = str((folder.parent if "PYTEST_XDIST_WORKER" in os.environ else folder) / "cache")


@pytest.fixture(scope="session", autouse=True)
def screened_at_any_size():
    """As large runs are. Agents are listed, so wherever the two activations are compared, so are the two ways."""
    from setai.model import activation

    activation.FEWEST_SCREENED = 0


@pytest.fixture(scope="session")
def shared():
    """The folder of published figures and other people's files, which is no part of the project."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not folder.is_dir():
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"The reference data is not at {folder}.")
    return folder


@pytest.fixture
def setai(tmp_path, monkeypatch, capsys):
    """Runs the command in an empty folder, and returns its status and all that it printed."""
    from setai.cli import main

    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        with pytest.raises(SystemExit) as ended:
            main(
                [
                    word
                    for argument in arguments
                    for word in (argument.split() if isinstance(argument, str) else [str(argument)])
                ]
            )
        return ended.value.code, "".join(capsys.readouterr())

    return run
