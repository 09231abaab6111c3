"""What skmic needs of a lazy table."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any, ClassVar

from .._arrays import Indices
from .._common.exceptions import DataWarning
from .._common.messages import warn


class Source(ABC):
    """A lazy table of some library."""

    is_graph: ClassVar[bool] = False  # Dask's scheduler reads it, and not a task of ours.
    can_travel = True  # To the workers of a cluster

    def __init__(self, data: Any) -> None:
        self.data = data

    @abstractmethod
    def empty(self) -> Any:
        """Return a table in memory with the same columns and no rows."""

    def count_rows(self) -> int:
        """Count the rows, reading as little as the library can."""
        return len(self.data)

    @cached_property
    def shape(self) -> tuple[int, int]:
        """The rows and the columns."""
        return self.count_rows(), self.empty().shape[1]

    @abstractmethod
    def select(self, columns: Indices) -> Any:
        """Return a lazy table of these columns."""

    def read(self, columns: Indices) -> Any:
        """Return these columns in memory."""
        return self.select(columns).compute()

    def is_fixed(self) -> bool:
        """Tell whether it is known to give the same rows on every read, and a column cheaply."""
        return True

    def unsure_steps(self) -> set[str]:
        """Name the steps that are not known to keep the order of the rows. It decides a warning."""
        return set()


class OutOfStepError(ValueError):
    """The rows of one argument would meet the wrong rows of another."""


def warn_of_order(argument: str) -> None:
    """Warn that an argument's rows may not be those of X."""
    warn(
        f"X and {argument} are matched by position, but do not share one run of a lazy step that "
        "is not known to keep the order of the rows, such as a join or a user's function. To be "
        "safe, take both from one lazy frame, after its last such step.",
        DataWarning,
    )


@contextmanager
def reading(argument: str) -> Iterator[None]:
    """Say which argument a library failed to read."""
    try:
        yield
    except (ImportError, MemoryError, OutOfStepError):
        raise
    except Exception as error:  # Each library has its own, and a lazy step can raise any.
        raise ValueError(
            f"{argument} could not be read. If it has several files or partitions, check that they "
            f"agree on their columns and types. {type(error).__name__}: "
            + " ".join(str(error).split())[:500]
        ) from error
