"""Join a table's samples with the rows of a sample sheet."""

from typing import Any

import numpy as np
import pandas as pd

from .._arrays import Indices
from .._common.messages import few
from .._files.interface import Read
from ._ids import ADVICE, Ids, choose_ids, matched_rows, why_different
from ._messages import say


def _check_repeats(own: Ids, other: Ids, in_use: Any) -> None:
    """Refuse an ID whose rows in the sheet disagree in a column that is used."""
    repeated = own.distinct.intersection(other.repeated)
    if not repeated:
        return
    texts = np.array(other.texts, object)
    rows = np.flatnonzero([text in repeated for text in other.texts])
    n_values = in_use.iloc[rows].astype(object).groupby(texts[rows]).nunique(dropna=False)
    for name, counts in n_values.items():
        differing = counts.index[counts > 1].tolist()
        if differing:
            raise ValueError(
                f"Some IDs are repeated: {few(differing)} in {other}, and their rows disagree on "
                f"{name!r}. The IDs are such as {own.example} and {other.example}. {ADVICE}"
            )
    say(f"{other.file}: {len(repeated):,} IDs have several rows, which agree on all that is used")


def _describe(own: Ids, other: Ids, n_matched: int, has_groups: bool) -> None:
    say(f"matched {n_matched:,} samples by {own} and {other}")
    only_own = own.distinct - other.distinct
    only_other = other.distinct - own.distinct
    lost_of_table = sorted(text for text in own.texts if text not in other.distinct)
    for ids, lost in ((own, lost_of_table), (other, sorted(only_other))):
        if lost:
            say(f"{ids.file}: left out {len(lost):,} samples, {few(lost, 3)}")
    reason = why_different(only_own, only_other, own.file, other.file)
    if reason:
        say(f"the IDs that were left out nearly match. {reason}")
    shared = other.distinct.intersection(own.repeated)
    if shared and not has_groups:
        say(
            f"{own.file}: {len(shared):,} IDs have several samples, such as {min(shared)!r}; if "
            "those are not independent, pass their column as --groups"
        )


def _in_order_of_ids(own: Ids, other: Ids, frame: Any) -> tuple[Indices, Indices]:
    """Return the rows of both files, in an order that depends on that of neither."""
    rows, sheet_rows = np.transpose(matched_rows(own, other))
    _, places = np.unique(np.array(own.texts, object)[rows], return_inverse=True)
    by_content = np.zeros(len(rows))
    if own.repeated:
        by_content = pd.util.hash_pandas_object(frame, index=False).to_numpy()[rows]
    order = np.lexsort((by_content, places))
    return rows[order], sheet_rows[order]


def join_sheet(
    read: Read,
    sheet: Read,
    wanted: list[str],
    given: list[str],
    *,
    is_turned: bool,
    has_groups: bool,
) -> Read:
    """Return the samples that both files have, with their IDs and the sheet's wanted columns."""
    frame = read.frame
    own, other = choose_ids(read, sheet, given, is_turned)
    taken = [name for name in dict.fromkeys(wanted) if name in sheet.frame]
    _check_repeats(own, other, sheet.frame[taken])
    rows, sheet_rows = _in_order_of_ids(own, other, frame)
    _describe(own, other, len(rows), has_groups)
    twice = [name for name in taken if name in frame and name != own.column]
    if twice:
        say(f"took {few(twice)} from {sheet.name}, and left out the same in {read.name}")
    from_table = frame.drop(columns=taken, errors="ignore").iloc[rows].reset_index(drop=True)
    from_sheet = sheet.frame[taken].iloc[sheet_rows].reset_index(drop=True)
    joined = pd.concat([from_table, from_sheet], axis=1)
    if own.column not in wanted:
        joined = joined.drop(columns=[own.column], errors="ignore")
    labels = pd.Series(np.array(own.texts, object)[rows], name=own.column or other.column or "ID")

    def as_written(*names: str) -> Any:
        columns = {}
        for source, kept, is_sheet in ((read, rows, False), (sheet, sheet_rows, True)):
            written = source.written([name for name in names if (name in taken) == is_sheet])
            for name, cells in written.items():
                columns[name] = cells.iloc[kept].reset_index(drop=True)
        return pd.DataFrame(columns)

    return read._replace(frame=joined, as_written=as_written, labels=labels)
