"""What skmic needs of a lazy table."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, ClassVar

from ..tables import Indices


class Source(ABC):
    """A lazy table of some library."""

    how_to_fix: ClassVar[str] = ""  # Its rows' order; empty if that never varies
    is_graph: ClassVar[bool] = False  # Dask's scheduler reads it, and not a task of ours.

    def __init__(self, data: Any) -> None:
        self.data = data

    @abstractmethod
    def empty(self) -> Any:
        """Return a table in memory with the same columns and no rows."""

    @abstractmethod
    def count_rows(self) -> int:
        """Count the rows, reading as little as the library can."""

    @abstractmethod
    def select(self, columns: Indices) -> Any:
        """Return a lazy table of these columns."""

    @abstractmethod
    def read(self, columns: Indices) -> Any:
        """Return these columns in memory."""

    def reordering_step(self) -> str | None:
        """Name a step after which the rows may come in another order on each read."""
        return None

    def can_travel(self) -> bool:
        """Tell whether a cluster's workers can read the table."""
        return True

    def check_order(self, argument: str) -> None:
        """Refuse a table whose rows could not be matched by position."""
        if step := self.reordering_step():
            raise self.order_error(f"{argument} has a lazy {step}, so its rows may come")

    def order_error(self, start: str) -> ValueError:
        """Complain of rows that do not keep their order."""
        return ValueError(
            f"{start} in another order on each read, and would meet the wrong rows of other "
            f"columns. {self.how_to_fix}"
        )


def unreadable(argument: str, error: BaseException) -> ValueError:
    """Put a library's complaint in our terms."""
    cause = " ".join(str(error).split())[:500]
    return ValueError(
        f"{argument} could not be read. If it has several files or partitions, check that they "
        f"agree on their columns and types. {type(error).__name__}: {cause}"
    )


@contextmanager
def reading(argument: str) -> Iterator[None]:
    """Say which argument a library failed to read."""
    try:
        yield
    except (ImportError, MemoryError):
        raise
    except Exception as error:  # Each library has its own, and a lazy step can raise any.
        raise unreadable(argument, error) from error
