"""With NUMBA_DISABLE_JIT=1 kernels run as Python, which suits a year's rules but would take hours over a start."""

import os
import pickle
import subprocess
import sys
from functools import wraps
from typing import Any, cast

from .compiler import INTERPRETED, Function


def always_compiled(function: Function) -> Function:
    """While the compiler is off, `function` runs in a process of its own in which it is on."""

    @wraps(function)
    def apart(*arguments: Any) -> Any:
        settings = {"NUMBA_DISABLE_JIT": "0", "PYTHONPATH": os.pathsep.join(sys.path)}
        command = [sys.executable, "-P", "-c", f"import {__name__} as debugging; debugging.serve()"]
        job = pickle.dumps((apart, arguments))
        done = subprocess.run(command, input=job, stdout=subprocess.PIPE, env=os.environ | settings, check=True)
        outcome = pickle.loads(done.stdout)
        if isinstance(outcome, Exception):
            raise outcome
        return outcome

    return cast(Function, apart) if INTERPRETED else function


def serve() -> None:
    function, arguments = pickle.load(sys.stdin.buffer)
    try:
        outcome = function(*arguments)
    except Exception as error:
        outcome = error
    pickle.dump(outcome, sys.stdout.buffer)
