"""Resolve the option ``feature_groups`` against a table."""

from collections.abc import Callable, Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np

from .._arrays import Indices
from .._common.exceptions import UsageWarning
from .._common.messages import warn
from .declared import named_columns
from .reading import Features

_WITHOUT_NAMES = (
    "X has no column names, so the function gets each column's index. To pass names on through a "
    "pipeline, call its set_output(transform='pandas')."
)


class FeatureGroups(NamedTuple):
    """A partition of the features. The groups are in the order of their first features."""

    names: list[Any]
    of_feature: Indices  # The place of its group
    is_given: bool  # Else each feature is a group of its own.

    def named(self, option: str, given: Any, features: Features) -> list[int]:
        """Return the groups that an option names, or of which it names a feature."""
        n_features = len(self.of_feature)
        if self.is_given and np.iterable(given) and not isinstance(given, str):
            given = [self._first_feature(item) for item in given]
        columns = named_columns(option, given, n_features, features.names)
        return list(dict.fromkeys(self.of_feature[columns].tolist()))

    def _first_feature(self, item: Any) -> Any:
        """Replace a group's name by a position. Integers are positions already."""
        if isinstance(item, (int, np.integer, np.bool_)) or item not in self.names:
            return item
        return int(np.argmax(self.of_feature == self.names.index(item)))


def _by_function(function: Callable[[Any], Any], labels: list[Any], has_names: bool) -> list[Any]:
    """Return the name of each feature's group, or None."""
    advice = "" if has_names else f" {_WITHOUT_NAMES}"
    found = []
    for label in labels:
        try:
            name = function(label)
        except Exception as error:  # The user's function may raise any.
            raise ValueError(
                f"feature_groups failed on the feature {label!r}. {type(error).__name__}: "
                f"{error}.{advice}"
            ) from error
        if not isinstance(name, Hashable):
            raise TypeError(
                f"feature_groups must return one name, but gave {name!r} for the feature {label!r}."
            )
        found.append(name)
    if not has_names and len(set(found)) == len(found) > 1:
        warn(f"feature_groups puts no two features together.{advice}", UsageWarning)
    return found


def _by_mapping(mapping: Mapping[Any, Any], labels: list[Any], features: Features) -> list[Any]:
    """Return the name of each feature's group, or None."""
    found: list[Any] = [None] * len(labels)
    for name, members in mapping.items():
        option = f"feature_groups[{name!r}]"
        if name is None or isinstance(members, str) or not np.iterable(members):
            raise ValueError(
                "feature_groups must map each group's name to a list of its features; got "
                f"{name!r}: {members!r}."
            )
        columns = named_columns(option, members, len(labels), features.names)
        if not columns:
            raise ValueError(f"{option} has no features.")
        for column in columns:
            if found[column] is not None:
                raise ValueError(
                    f"feature_groups has the feature {labels[column]!r} in both {found[column]!r} "
                    f"and {name!r}. Groups must not overlap."
                )
            found[column] = name
    return found


def read_feature_groups(given: Any, features: Features) -> FeatureGroups:
    """Return the groups that a dict or a function makes, and one for each other feature."""
    columns = np.arange(features.table.n_columns)
    labels = features.identify(columns).tolist()
    if given is None:
        return FeatureGroups(labels, columns, is_given=False)
    if isinstance(given, Mapping):
        found = _by_mapping(given, labels, features)
    elif callable(given):
        found = _by_function(given, labels, has_names=features.names is not None)
    else:
        raise TypeError(
            "feature_groups must be a dict from a group's name to its features, or a function from "
            f"a feature's name to its group's; got {type(given).__name__}."
        )

    names: list[Any] = []
    place_of_name: dict[Any, int] = {}
    of_feature = np.empty(len(labels), np.int64)
    taken = set(found)
    for column, (label, name) in enumerate(zip(labels, found, strict=True)):
        if name is None and label is not None and label in taken:
            raise ValueError(
                f"feature_groups has a group named {label!r}, as is a feature outside it. Add the "
                "feature to the group, or rename the group."
            )
        if name is None or name not in place_of_name:
            place_of_name[name] = len(names)
            names.append(label if name is None else name)
        of_feature[column] = place_of_name[name]
    return FeatureGroups(names, of_feature, is_given=True)
