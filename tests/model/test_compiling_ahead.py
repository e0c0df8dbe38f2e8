import os
import subprocess
import sys

import pytest

from setai.model import kernel_list

RECORD = """
import contextlib
from setai.cli import main
with contextlib.suppress(SystemExit):
    main(["run"])
from setai.model.kernel_list import used_so_far
open("kernels.jsonl", "w").write(used_so_far())
"""


def test_each_listed_kernel_exists_and_its_types_are_read_back_as_written():
    for name, *arguments in kernel_list._listed():
        assert kernel_list._named(name).py_func.__code__.co_argcount == len(arguments)
        assert [kernel_list._written(kernel_list._kind(written)) for written in arguments] == arguments


@pytest.mark.slow
def test_the_list_is_that_of_a_default_run(tmp_path):
    settings = os.environ | {"SETAI_CACHE_DIR": str(tmp_path / "cache")}
    subprocess.run([sys.executable, "-c", RECORD], cwd=tmp_path, env=settings, check=True, capture_output=True)
    made = tmp_path / "kernels.jsonl"
    assert sorted(made.read_text().splitlines()) == sorted(kernel_list.LIST.read_text().splitlines()), (
        f"Copy {made} over it."
    )
