"""The arrays in which a column is handed out. They are copies, so they see to it that no assignment is lost."""

from collections.abc import Callable
from typing import Any

import numpy as np

from . import Array


class Values(np.ndarray[Any, Any]):
    """An assignment to some of its cells goes on to `write`. It is otherwise read-only, so `+=` gives a new array."""

    write: Callable[[Any, Any], None] | None = None

    def __setitem__(self, where: Any, value: Any) -> None:
        if self.write:
            self.write(where, value)
            self.flags.writeable = True
        super().__setitem__(where, value)
        self.flags.writeable = not self.write

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False, /) -> Any:
        return array[()] if return_scalar else array if array is self else array.view(np.ndarray)

    def __repr__(self) -> str:
        return repr(self.view(np.ndarray))


for _name in ("add", "sub", "mul", "truediv", "floordiv", "mod", "pow", "and", "or", "xor"):
    setattr(Values, f"__i{_name}__", getattr(np.ndarray, f"__{_name}__"))


class Labels(Values):
    """Words that are compared by their codes, which is quick, and which shows up a misspelt one."""

    code_of: Callable[[Any], int] | None = None
    codes: Array | None = None

    def __array_finalize__(self, source: Any) -> None:
        self.code_of = getattr(source, "code_of", None) if self.dtype.kind == "U" else None

    def __eq__(self, other: object) -> Any:
        if self.code_of and isinstance(other, str | int):
            code = self.code_of(other)
            if self.codes is not None:
                return self.codes == code
            other = str(other)
        return self.view(np.ndarray) == other

    def __ne__(self, other: object) -> Any:
        return ~(self == other)

    def __setitem__(self, where: Any, value: Any) -> None:
        super().__setitem__(where, value)
        self.codes = None
