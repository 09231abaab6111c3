"""Tell type checkers that one feature gives a float, and a table gives an array."""

from collections.abc import Callable, Sequence
from typing import Any, Concatenate, ParamSpec, Protocol, TypeVar, cast, overload

import numpy as np
from numpy.typing import NDArray

Rest = ParamSpec("Rest")
ForOne_co = TypeVar("ForOne_co", covariant=True)
ForMany_co = TypeVar("ForMany_co", covariant=True)

Scores = NDArray[np.float64]


class Frame(Protocol):
    """A data frame of any library."""

    @property
    def columns(self) -> object:
        """The names or the columns."""


class SparseMatrix(Protocol):
    """A SciPy matrix."""

    def tocsc(self) -> object:
        """Convert to compressed columns."""


class ByShape(Protocol[Rest, ForOne_co, ForMany_co]):
    """A function whose result follows the dimensions of X. An array's type does not tell them."""

    __name__: str

    @overload
    def __call__(
        self, X: Sequence[float], *args: Rest.args, **kwargs: Rest.kwargs
    ) -> ForOne_co: ...
    @overload
    def __call__(
        self,
        X: Sequence[Sequence[float]] | Frame | SparseMatrix,
        *args: Rest.args,
        **kwargs: Rest.kwargs,
    ) -> ForMany_co: ...
    @overload
    def __call__(
        self, X: object, *args: Rest.args, **kwargs: Rest.kwargs
    ) -> ForOne_co | ForMany_co: ...


def scores_by_shape(
    function: Callable[Concatenate[Any, Rest], float | Scores],
) -> ByShape[Rest, float, Scores]:
    """Refine a score function's type; the function itself is unchanged."""
    return cast(ByShape[Rest, float, Scores], function)
