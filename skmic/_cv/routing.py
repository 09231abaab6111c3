"""Bring weights and groups to a model and a scorer, through scikit-learn's metadata routing.

Routing stops with an error where an object could take such metadata, but has not said whether it
wants them. JointSelectorCV does not make its users say so. It answers for them, on a copy.
"""

import inspect
from collections.abc import Iterator
from copy import deepcopy
from typing import Any

from sklearn import config_context, get_config
from sklearn.base import clone
from sklearn.metrics import get_scorer
from sklearn.pipeline import Pipeline
from sklearn.utils import _safe_indexing
from sklearn.utils.metadata_routing import (
    MetadataRouter,
    MethodMapping,
    get_routing_for_object,
    process_routing,
)
from sklearn.utils.validation import has_fit_parameter

from .._arrays import Indices
from .._common.exceptions import UsageWarning
from .._common.messages import warn
from .._dataset import Dataset
from .measures import own_scoring, scoring_name, takes_weights

_OWN_METADATA = ("sample_weight", "groups")


def _own_requests(consumer: Any, method: str) -> dict[str, Any]:
    """Return what an object asks for itself: True, False, an alias, or None if it has not said."""
    routing = get_routing_for_object(consumer)
    if isinstance(routing, MetadataRouter):
        routing = next((pair.router for name, pair in routing if name == "$self_request"), None)
    return {} if routing is None else dict(getattr(routing, method).requests)


def _answer(consumer: Any, method: str, wants: bool) -> None:
    requests = _own_requests(consumer, method)
    unanswered = [name for name in _OWN_METADATA if requests.get(name, False) is None]
    if unanswered:
        getattr(consumer, f"set_{method}_request")(**dict.fromkeys(unanswered, wants))


def _parts(estimator: Any) -> Iterator[Any]:
    """Yield an estimator and those inside it."""
    for part in (estimator, *estimator.get_params(deep=True).values()):
        if hasattr(part, "fit") and not isinstance(part, type):
            yield part


def scorer_with_answers(scoring: Any, wants: bool) -> Any:
    """Return a copy of a scorer, or of several, that has said whether it wants weights."""
    if isinstance(scoring, (list, tuple, set)):
        scoring = {name: name for name in scoring}
    if isinstance(scoring, dict):
        return {name: scorer_with_answers(each, wants) for name, each in scoring.items()}
    scorer = get_scorer(scoring)
    if hasattr(scorer, "set_score_request"):
        scorer = deepcopy(scorer)
        with config_context(enable_metadata_routing=True):
            requests = _own_requests(scorer, "score")
            # scikit-learn 1.6 does not list what a scorer's metric could take.
            if "sample_weight" not in requests and takes_weights(scorer):
                requests["sample_weight"] = None
            unanswered = [name for name in _OWN_METADATA if requests.get(name, False) is None]
            if unanswered:  # A scorer forgets the requests that are not made again.
                made = {name: answer for name, answer in requests.items() if answer is not None}
                scorer.set_score_request(**made | dict.fromkeys(unanswered, wants))
    return scorer


def model_with_answers(estimator: Any, wants: bool) -> Any | None:
    """Return a copy whose predictors have said whether they want the metadata; None if it cannot.

    The steps that only prepare the features do not get what they have not asked for.
    """
    if not hasattr(estimator, "get_metadata_routing"):
        return None
    model = clone(estimator)
    with config_context(enable_metadata_routing=True):
        try:
            for part in _parts(model):
                _answer(part, "fit", wants and hasattr(part, "predict"))
                _answer(part, "score", wants)
                has_inner_scorer = isinstance(get_routing_for_object(part), MetadataRouter)
                if has_inner_scorer and getattr(part, "scoring", None) is not None:
                    part.set_params(scoring=scorer_with_answers(part.scoring, wants))
        except NotImplementedError:  # A few of scikit-learn's meta-estimators do not route.
            return None
    return model


def _declines_weights(consumer: Any, method: str) -> bool:
    """Tell whether the user has said that a scorer, or a predictor in a model, wants no weights."""
    parts = [consumer]
    if hasattr(consumer, "get_params"):
        parts = [part for part in _parts(consumer) if hasattr(part, "predict")]
    try:
        return any(_own_requests(part, method).get("sample_weight") is False for part in parts)
    except NotImplementedError:
        return False


def router_for(owner: Any, model: Any, scorer: Any, splitter: Any) -> MetadataRouter:
    """Return the routes from a selector's ``fit``. Without a scorer, the model scores itself."""
    router = MetadataRouter(owner=type(owner).__name__)
    for name, consumer, method in (
        ("estimator", model, "fit"),
        ("scorer", model if scorer is None else scorer, "score"),
        ("splitter", splitter, "split"),
    ):
        mapping = MethodMapping()
        for caller in ("fit", "fit_transform"):  # A pipeline calls the second.
            mapping.add(caller=caller, callee=method)
        router.add(**{name: consumer}, method_mapping=mapping)
    return router


def _direct_fit_params(estimator: Any, metadata: dict[str, Any]) -> dict[str, Any]:
    """Return the metadata that a model which cannot route takes, or the last step of one."""
    if isinstance(estimator, Pipeline):
        step, last = estimator.steps[-1]
        return {f"{step}__{k}": v for k, v in _direct_fit_params(last, metadata).items()}
    return {name: value for name, value in metadata.items() if has_fit_parameter(estimator, name)}


def _names_weights(function: Any) -> bool:
    """Tell whether a plain function takes weights. It has no other way to ask for them."""
    parameters = inspect.signature(function).parameters.values()
    return any(each.name == "sample_weight" or each.kind == each.VAR_KEYWORD for each in parameters)


class Metadata:
    """What goes to the model's ``fit``, to the scorer and to the splitter, beside X and y."""

    def __init__(self, selector: Any, dataset: Dataset, params: dict[str, Any]) -> None:
        self._n_rows = dataset.n_rows
        own = {"sample_weight": dataset.weights, "groups": dataset.given.get("groups")}
        own = {name: values for name, values in own.items() if values is not None}
        self.estimator = selector.estimator
        scoring = selector.scoring
        if scoring is None and "sample_weight" in own and self.estimator is not None:
            # Some meta-estimators have no route to their own score, which a scorer can stand for.
            declines = _declines_weights(self.estimator, "score")
            scoring = None if declines else own_scoring(self.estimator)
        self.scorer = scorer_with_answers(scoring, wants=True)
        self.is_routed = get_config()["enable_metadata_routing"]
        self.for_fit: dict[str, Any] = {}
        self.for_score: dict[str, Any] = {}
        self.for_split: dict[str, Any] = {}
        if own or params:
            self._route(selector, own, params)
        if "sample_weight" in own:
            self._warn_if_unweighted(selector)

    def _route(self, selector: Any, own: dict[str, Any], params: dict[str, Any]) -> None:
        model = model_with_answers(self.estimator, wants=True)
        router = router_for(selector, model, self.scorer, selector.cv)
        with config_context(enable_metadata_routing=True):
            consumed = {name: own[name] for name in router.consumes("fit", own)}
            routed = process_routing(router, "fit", **consumed, **params)
        self.for_fit = dict(routed.estimator.fit)
        self.for_score = dict(routed.scorer.score)
        self.for_split = dict(routed.splitter.split)

        self.is_routed = model is not None or self.estimator is None
        if model is not None:
            self.estimator = model
        elif self.estimator is not None:
            self.for_fit = _direct_fit_params(self.estimator, own)
        is_plain = not hasattr(self.scorer or model, "get_metadata_routing")
        function = self.scorer or getattr(self.estimator, "score", None)
        if "sample_weight" in own and is_plain and function and _names_weights(function):
            self.for_score["sample_weight"] = own["sample_weight"]

    def _warn_if_unweighted(self, selector: Any) -> None:
        estimator = selector.estimator
        scorer = estimator if selector.scoring is None else get_scorer(selector.scoring)
        is_fit_weighted = any(name.endswith("sample_weight") for name in self.for_fit)
        is_score_weighted = "sample_weight" in self.for_score
        faults = []
        if not (estimator is None or is_fit_weighted or _declines_weights(estimator, "fit")):
            name = type(estimator).__name__
            faults.append(f"{name} takes no sample_weight, so it is fitted without.")
        if not (scorer is None or is_score_weighted or _declines_weights(scorer, "score")):
            name = scoring_name(selector.scoring)
            faults.append(f"The folds are scored without sample_weight: {name} takes none.")
        if faults:
            warn(" ".join(faults), UsageWarning)

    def of_rows(self, params: dict[str, Any], rows: Indices) -> dict[str, Any]:
        """Return the parameters, of which those with an entry for each sample keep these rows."""

        def is_by_sample(value: Any) -> bool:
            shape = getattr(value, "shape", (len(value),) if isinstance(value, list) else ())
            return tuple(shape[:1]) == (self._n_rows,)

        return {
            name: _safe_indexing(value, rows) if is_by_sample(value) else value
            for name, value in params.items()
        }
