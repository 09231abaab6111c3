"""A target of classes, and the log loss."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from .._arrays import Floats, Ints
from .._core.joint.logistic import update_probabilities
from .._core.joint.sums import TINY
from .._core.native.pointers import aligned_floats
from .._core.settings import MISSING
from .base import SHARES_OF_A_STEP, Loss, Target, are_equal

_OUTPUTS_A_VECTOR = 4  # The kernels take so many at a time.


class Logistic(Loss):
    """The multinomial log loss, with its diagonal hessian. Two classes have a single output.

    For the probability p of a class, the gradient is its indicator less p, and the hessian is
    p (1 - p).
    """

    def __init__(self, classes: Ints, weights: Floats) -> None:
        self._classes = classes
        self._weights = weights
        self._probabilities: Floats | None = None  # By row; the first update makes them.
        self.knows_variance = are_equal(weights)
        shares = np.bincount(classes, weights) / weights.sum()
        self._loss = -float(weights.sum() * np.sum(shares * np.log(shares)))
        if len(shares) > 2:
            self.outputs = len(shares)
            # Classes that never occur fill the last vector.
            self._shares = np.append(shares, np.full(-len(shares) % _OUTPUTS_A_VECTOR, TINY))
            indicators = np.eye(len(self._shares))
        else:
            self._shares = shares[1:]
            indicators = np.array([[0.0], [1.0]])
        # The probabilities sum to 1, so one of several outputs is redundant.
        self._hessian_factor = self.outputs / max(self.outputs - 1, 1)

        gradients = indicators - self._shares
        hessians = self._hessian_factor * self._shares * (1 - self._shares)
        by_class = np.c_[gradients, np.broadcast_to(hessians, gradients.shape)]
        memory = aligned_floats(len(classes) * by_class.shape[1])
        self.derivatives = memory.reshape(len(classes), -1)
        by_class.take(classes, axis=0, out=self.derivatives, mode="clip")
        if weights.min() < weights.max():
            self.derivatives *= weights[:, None]

    def update(self) -> float:
        if self._probabilities is None:
            self._probabilities = np.tile(self._shares, (len(self._classes), 1))
        move = partial(
            update_probabilities,
            self._probabilities,
            self.derivatives,
            self._classes,
            self._weights,
        )
        of_own_class = np.empty(len(self._classes))
        odds = np.empty(self._probabilities.shape[1])
        loss_before = self._loss
        for share in SHARES_OF_A_STEP:
            move(share, 0.0, of_own_class, odds)  # With a factor of 0, it only tries the step.
            self._loss = -np.einsum("i,i", self._weights, np.log(of_own_class))
            if self._loss <= loss_before * (1 + 1e-9):
                break
        move(share, self._hessian_factor, of_own_class, odds)
        return 1.0


@dataclass(frozen=True, eq=False)
class Classes(Target):
    """Labels without an order, or any target of two values."""

    labels: NDArray[Any]  # Of each code

    not_by_sample: ClassVar = ("labels",)
    kind: ClassVar = "nominal"
    measure: ClassVar = "Brier skill score"
    is_ordered: ClassVar = False

    @classmethod
    def unnamed(cls, codes: Ints, weights: Floats) -> "Classes":
        """Return classes whose labels are their codes."""
        return cls(codes, weights, labels=np.arange(codes.max() + 1))

    def loss(self) -> Loss:
        return Logistic(self.codes, self.weights)

    def outputs(self) -> Floats:
        """Return the indicator of each class."""
        return np.asarray(self.codes[:, None] == np.arange(len(self.labels)), float)

    def for_score_test(self, covariates: Floats, strata: Ints) -> tuple[Floats, None]:
        """Return the indicator of each class, or of the later of two."""
        indicators = self.outputs()
        return indicators[:, 1:] if len(self.labels) == 2 else indicators, None

    def class_labels(self) -> NDArray[Any]:
        return self.labels

    def each_against_the_rest(self) -> list["Classes"]:
        """Return for each class a target of two, of which it is the later."""
        is_missing = self.codes == MISSING
        targets = []
        for code in range(len(self.labels)):
            codes = np.where(is_missing, MISSING, self.codes == code).astype(np.int32)
            targets.append(replace(self, codes=codes, labels=np.array([False, True])))
        return targets

    def in_own_units(self, outputs: Floats) -> NDArray[Any]:
        return np.asarray(self.labels[outputs.argmax(axis=1)])

    def fold_labels(self) -> Ints:
        return self.codes

    def describe_label(self, label: int) -> str:
        return f"The class {self.labels.tolist()[label]!r} has"

    def bins(self, most: int) -> Ints:
        """Return the classes as they are, however many."""
        return self.codes

    def _if_varying(self) -> "Classes | None":
        return replace(self, labels=np.arange(self.codes.max() + 1)) if self.codes.any() else None

    def _class_weights(self, weights: Floats, class_weight: Any) -> Floats:
        by_class = np.ones(len(self.labels) + 1)  # The last is for the code of a missing value.
        if isinstance(class_weight, str):  # "balanced"
            totals = np.bincount(self.codes + 1, weights, minlength=len(by_class))[1:]
            np.divide(1, totals, out=by_class[:-1], where=totals > 0)
            return by_class[self.codes]
        labels = self.labels.tolist()
        unweighted = [label for label in labels if label not in class_weight]
        unknown = [key for key in class_weight if key not in labels]
        # A fold may lack a class, so a spare key is a mistake only beside a class that has none.
        if unweighted and unknown:
            raise ValueError(
                f"class_weight names {unknown[0]!r}, which is no class of y, and not "
                f"{unweighted[0]!r}."
            )
        by_class[:-1] = [class_weight.get(label, 1) for label in labels]
        if not (weights * by_class[self.codes]).any():
            raise ValueError("class_weight leaves a weight of zero in every row.")
        return by_class[self.codes]
