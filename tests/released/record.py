"""Record a release's signatures, command line and pickles.

Run ``python -m tests.released.record FOLDER`` in a checkout of that release, under the oldest
supported libraries, whose pickles all later ones can read. It never overwrites a file.
"""

import dataclasses
import importlib
import inspect
import json
import pickle
import sys
from functools import partial
from pathlib import Path

import numpy as np
from sklearn.base import BaseEstimator, clone
from sklearn.feature_selection import SelectFdr, SelectKBest
from sklearn.linear_model import Ridge
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler

import skmic
from skmic import equitability, minepy
from tests.released import command_line

MODULES = ("skmic", "skmic.equitability", "skmic.minepy", "skmic.plot")
ROWS = np.arange(40)
X = np.c_[ROWS * 7 % 40, ROWS * 11 % 40, ROWS, ROWS * 3 % 40] / 40
Y = np.sin(7 * X[:, 2]) + X[:, 1] / 50
EVENTS_AND_TIMES = np.c_[ROWS % 4 > 0, np.exp(3 * X[:, 2]) + X[:, 1] / 50]


def parameters(function):
    """Return each parameter's name, kind and default, or None where it is required."""
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def _is_ours(member):
    member = getattr(member, "fget", member)
    return str(getattr(member, "__module__", "")).startswith("skmic")


def public_interface():
    """Describe every public name: where pickles look for it, and how it is called."""
    interface = {}
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            public, path = getattr(module, name), f"{module.__name__}:{name}"
            if isinstance(public, dict):
                interface[path] = {"keys": list(public)}
                continue
            interface[path] = {"home": public.__module__, "parameters": parameters(public)}
            for attribute, member in inspect.getmembers(public) if inspect.isclass(public) else ():
                if not attribute.startswith("_") and _is_ours(member):
                    called = {"parameters": parameters(member)} if callable(member) else {}
                    interface[f"{path}.{attribute}"] = called
    return interface


def stored_objects():
    selectors = {
        "kbest_mic": SelectKBest(skmic.mic, k=2),
        "kbest_partial_tic": SelectKBest(partial(skmic.tic, method="equi", max_cells=9), k=2),
        "fdr_mic_test": SelectFdr(skmic.mic_test),
        "mic_selector": skmic.MICSelector(2, level=0.05).set_output(transform="default"),
        "mrmr_selector": skmic.MRMRSelector(2, keep=[0]),
        "joint_selector": skmic.JointSelector(2, keep=[0]).set_output(transform="default"),
        "joint_selector_cv": skmic.JointSelectorCV(ks=[1, 2]).set_output(transform="default"),
    }
    pipelines = {
        f"pipeline_{name}": make_pipeline(selector, StandardScaler()).fit(X, Y)
        for name, selector in selectors.items()
    }
    small = {"n": 30, "n_trials": 20, "functions": ["Line", "Parabola"], "r2": [0.2, 0.8]}
    mine = minepy.MINE(est="mic_e")
    mine.compute_score(X[:, 2], Y)
    return pipelines | {
        "CharacteristicMatrix": skmic.characteristic_matrix(X[:, 2], Y),
        "EquitabilityResult": equitability.equitability_analysis("mic", **small),
        "Function": equitability.Function(np.sqrt, (1.0, 4.0)),
        "Grid": skmic.best_grid(np.array(list("abc"))[ROWS // 14], Y),
        "JointSelector": skmic.JointSelector(3).fit(X, Y),
        "JointSelector_auto": skmic.JointSelector("auto", interactions=False).fit(X, Y),
        "JointSelector_balanced": skmic.JointSelector(2, class_weight="balanced").fit(X, Y > 0),
        "JointSelector_groups": skmic.JointSelector(
            "auto", level=0.2, min_features_to_select=2
        ).fit(X, Y, sample_weight=1 + ROWS % 3, groups=ROWS // 2),
        "JointSelector_several_targets": skmic.JointSelector(2).fit(X, np.c_[Y, X[:, 0] > 0.5]),
        "JointSelector_survival": skmic.JointSelector(2, target="survival").fit(
            X, EVENTS_AND_TIMES
        ),
        "JointSelectorCV": skmic.JointSelectorCV().fit(X, Y),
        "JointSelectorCV_ridge": skmic.JointSelectorCV(
            Ridge(), ks=[2, 3], cv=2, scoring="neg_mean_absolute_error", rule="one_se", keep=[2]
        ).fit(X, Y, sample_weight=1 + ROWS % 3, groups=ROWS // 2),
        "JointSelectorCV_survival": skmic.JointSelectorCV(ks=[1, 2], target="survival").fit(
            X, EVENTS_AND_TIMES
        ),
        "MICSelector_design": skmic.MICSelector(2, level=0.05).fit(
            X, ROWS >= 20, strata=ROWS // 2 % 2, groups=ROWS // 2
        ),
        "MICSelector_tic_e": skmic.MICSelector(
            "all", level=0.01, test="tic_e", correction="holm", nan_policy="category"
        ).fit(X, Y),
        "MICSelector": skmic.MICSelector(2, level=0.05).fit(X, Y),
        "MINE": mine,
        "MRMRSelector": skmic.MRMRSelector(3).fit(X, Y),
        "NullDistribution": skmic.null_distribution(ROWS % 5, Y, n_permutations=1000),
        "PowerResult": equitability.power_analysis("mic", **small),
        "SignificanceResult": skmic.mic_test(X, Y),
    }


def _target_for(stored):
    if getattr(stored, "target", None) == "survival":
        return EVENTS_AND_TIMES
    return Y > 0 if getattr(stored, "class_weight", None) else Y


def _observe_fitted(stored):
    refitted = clone(stored).fit(X, _target_for(stored))
    selector, again = (e[0] if isinstance(e, Pipeline) else e for e in (stored, refitted))
    fitted = {name: value for name, value in vars(selector).items() if name.endswith("_")}
    for name, values in fitted.pop("cv_results_", {}).items():
        fitted[f"cv_results_[{name}]"] = values
    seen = fitted | {
        "scores": selector.scores_,
        "output": stored.transform(X),
        "names": stored.get_feature_names_out().astype(str),
    }
    if isinstance(selector, (skmic.JointSelector, skmic.JointSelectorCV)):
        # A new fit may pick better, but not miss this.
        return seen | {"refitted_finds_the_signal": again.get_support()[2]}
    return seen | {"refitted_scores": again.scores_, "refitted_output": refitted.transform(X)}


def observe(stored):
    """Return what a user could read from, or do with, a stored object."""
    if isinstance(stored, BaseEstimator):
        seen = _observe_fitted(stored)
    elif isinstance(stored, minepy.MINE):
        seen = {"mic": stored.mic(), "tic": stored.tic(), "mas": stored.mas()}
        stored.compute_score(X[:, 1], Y)
        seen["next_mic"] = stored.mic()
    elif isinstance(stored, tuple):
        seen = stored._asdict()
    else:
        seen = {f.name: getattr(stored, f.name) for f in dataclasses.fields(stored) if f.repr}
    if isinstance(stored, skmic.NullDistribution):
        seen |= {"cutoff": stored.cutoff(0.05), "pvalues": stored.pvalue([0.2, 0.4, 0.9])}
    elif isinstance(stored, skmic.CharacteristicMatrix):
        seen |= {"mic": stored.mic, "gmic": stored.gmic()}
    elif isinstance(stored, equitability.Function):
        seen["values"] = stored([1, 2])
    return {name: np.asarray(value).tolist() for name, value in seen.items()}


def _write_json(path, entries):
    lines = (f"{json.dumps(name)}: {json.dumps(entry)}" for name, entry in entries.items())
    with path.open("x") as file:
        file.write("{\n" + ",\n".join(lines) + "\n}\n")


def record(folder):
    (folder / "pickles").mkdir(parents=True)
    _write_json(folder / "interface.json", public_interface())
    _write_json(folder / "commands.json", command_line.commands())
    runs = {line: command_line.outcome(line) for line in command_line.RUNS}
    _write_json(folder / "runs.json", runs)
    _write_json(folder / "stops.json", command_line.statuses_when_stopped())
    observed = {}
    for name, stored in stored_objects().items():
        (folder / "pickles" / f"{name}.pickle").write_bytes(pickle.dumps(stored))
        observed[name] = observe(stored)
    _write_json(folder / "pickles" / "observed.json", observed)


if __name__ == "__main__":
    record(Path(sys.argv[1]))
