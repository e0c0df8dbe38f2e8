"""How Setai is fast: declared columns, keyed draws, compiled passes and threads. Nothing here knows demography."""

from typing import Any, TypeAlias

from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
