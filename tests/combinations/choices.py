"""The choices that a caller has. A new feature joins the suite as one more row of a table here."""

import pickle
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import polars as pl
from scipy import sparse

import skmic

N_SUBJECTS = 60
N_FEATURES = 8
PLANTED = 5  # The only feature on which the target depends


@dataclass(frozen=True)
class Study:
    """Subjects with two or three samples each, and the arguments of a call on them."""

    X: np.ndarray
    subject: np.ndarray
    hidden: np.ndarray  # A number for each sample, which is the same within a subject
    y: np.ndarray | None = None
    about_samples: dict = field(default_factory=dict)
    options: dict = field(default_factory=dict)

    def with_rows(self, rows):
        about_samples = {name: values[rows] for name, values in self.about_samples.items()}
        return replace(self, X=self.X[rows], y=self.y[rows], about_samples=about_samples)

    def knowing(self, **about_samples):
        return replace(self, about_samples=self.about_samples | about_samples)


def new_study():
    """Return features with ties, zeros and neither, which vary between and within subjects."""
    rng = np.random.default_rng(0)
    subject = np.repeat(np.arange(N_SUBJECTS), np.resize([2, 3, 3, 2, 3], N_SUBJECTS))
    hidden = rng.normal(size=N_SUBJECTS)[subject]
    between = rng.normal(size=(N_SUBJECTS, N_FEATURES))[subject]
    X = 0.3 * between + rng.normal(size=(len(subject), N_FEATURES))
    X[:, 1] = X[:, 1].round(1)
    X[:, 2] = X[:, 2].clip(0)
    X[:, 3] = X[:, 3].round()
    X[:, PLANTED] = hidden + 0.2 * X[:, PLANTED]
    return Study(X, subject, hidden)


# Kinds of table

NAMES = [f"x{column}" for column in range(N_FEATURES)]
TABLES = {
    "array": lambda X: X,
    "frame": lambda X: pd.DataFrame(X, columns=NAMES),
    "sparse": sparse.csr_array,
    "lazy": lambda X: pl.LazyFrame(X, schema=NAMES),
}


# Kinds of target


def _survival(study):
    y = np.empty(len(study.hidden), [("event", bool), ("time", float)])
    y["event"] = study.subject % 5 > 0
    y["time"] = np.exp(-study.hidden)
    return y


def _three_classes(study):
    return np.array(["low", "mid", "high"], object)[np.digitize(study.hidden, [-0.5, 0.5])]


TARGETS = {
    "number": lambda study: study.hidden,
    "two classes": lambda study: 1.0 * (study.hidden > 0),
    "three classes": _three_classes,
    "class codes": lambda study: np.array([1.0, 2.0, 0.0])[np.digitize(study.hidden, [-0.5, 0.5])],
    "survival": _survival,
    "several targets": lambda study: np.c_[study.hidden, study.hidden > 0.5],
}


# Missing values


def _missing_features(study, nan_policy):
    is_missing = np.random.default_rng(1).random(study.X.shape) < 0.1
    X = np.where(is_missing, np.nan, study.X)
    return replace(study, X=X, options={"nan_policy": nan_policy})


def _missing_targets(study):
    y = study.y.copy()
    values = y["time"] if y.dtype.names else y
    values[::11] = np.nan
    return replace(study, y=y, options={"nan_policy": "omit"})


MISSING = {
    "complete": lambda study: study,
    "omitted features": lambda study: _missing_features(study, "omit"),
    "missing as a category": lambda study: _missing_features(study, "category"),
    "omitted targets": _missing_targets,
}


# What is known of the samples

ABOUT_SAMPLES = {
    "sample_weight": lambda study: 1.0 + np.arange(len(study.subject)) % 3,
    "groups": lambda study: study.subject,
    "strata": lambda study: study.subject % 2,
    "covariates": lambda study: np.c_[study.subject % 7, np.arange(len(study.subject)) % 11],
}


# Entry points. Each returns arrays with a value for each feature, of which the first is a score.


def _unpickled(value):
    return pickle.loads(pickle.dumps(value))


def _scores(function):
    return lambda X, y, about_samples, options: [function(X, y, **about_samples, **options)]


def _test(function, **fixed):
    def call(X, y, about_samples, options):
        return list(_unpickled(function(X, y, **about_samples, **options, **fixed)))

    return call


def _report(*names, **fixed):
    def call(X, y, about_samples, options):
        report = skmic.rank_features(X, y, level=0.05, **about_samples, **options, **fixed)
        by_feature = np.argsort(report["feature"], kind="stable")
        return [report[name][by_feature].reshape(N_FEATURES, -1).max(axis=1) for name in names]

    return call


def _pairwise_mic(X, y, about_samples, options):
    return [skmic.pairwise_mic(X, y, **about_samples, **options)[:, 0]]


def _top_pairs(*names, **fixed):
    def call(X, y, about_samples, options):
        report = skmic.top_pairs(X, y, k="all", **about_samples, **options, **fixed)
        is_first_target = report["feature_b"] == 0
        features = [int(str(name).lstrip("x")) for name in report["feature_a"][is_first_target]]
        columns = (report[name][is_first_target] for name in names)
        return [np.bincount(features, column, minlength=N_FEATURES) for column in columns]

    return call


def _selector(kind, **fixed):
    def call(X, y, about_samples, options):
        fitted = kind(**fixed, **options).fit(X, y, **about_samples)
        stored = _unpickled(fitted)
        assert np.array_equal(stored.get_support(), fitted.get_support())
        assert np.array_equal(stored.scores_, fitted.scores_)
        assert stored.get_support()[PLANTED]
        if not hasattr(stored, "report"):
            return [stored.scores_, stored.get_support()]
        report = stored.report()
        relevant = report["relevant"][np.argsort(report["feature"])]
        assert relevant[PLANTED]
        return [stored.scores_, stored.get_support(), relevant]

    return call


def _by_threes(feature):
    return f"group {int(str(feature).lstrip('x')) // 3}"


@dataclass(frozen=True)
class Entry:
    call: Callable
    takes: tuple  # Beyond one target of classes
    tolerance: float = 0  # Where a sum's last bits follow the order of its terms


DESIGN = ("number", "groups", "strata")
FOR_THE_SMOOTH_TEST = (*DESIGN, "survival", "covariates")
FOR_PAIRS = ("number", "several targets")
FOR_A_MODEL = ("number", "survival", "several targets", "sample_weight", "groups")
ENTRIES = {
    "mic": Entry(_scores(skmic.mic), ("number",)),
    "tic": Entry(_scores(skmic.tic), ("number",)),
    "mic_test": Entry(_test(skmic.mic_test, adjusted=True), DESIGN),
    "tic_test": Entry(_test(skmic.tic_test, max_cells=9, n_permutations=199), DESIGN),
    "smooth_test": Entry(_test(skmic.smooth_test), FOR_THE_SMOOTH_TEST, 1e-6),
    "rank_features": Entry(_report("mic", "pvalue", "significant"), FOR_THE_SMOOTH_TEST, 1e-9),
    "a smooth report": Entry(
        _report("mic", "effect", "pvalue", test="smooth", adjusted=True), FOR_THE_SMOOTH_TEST, 1e-6
    ),
    "a report by class": Entry(
        _report("effect", "mic", "pvalue", by_class=True), ("groups", "strata", "covariates"), 1e-6
    ),
    "pairwise_mic": Entry(_pairwise_mic, FOR_PAIRS),
    "top_pairs": Entry(_top_pairs("mic"), FOR_PAIRS),
    "smooth pairs": Entry(_top_pairs("mic", "pvalue", level=0.05, test="smooth"), FOR_PAIRS, 1e-6),
    "MICSelector": Entry(_selector(skmic.MICSelector, k=1, level=0.05, test="tic_e"), DESIGN),
    "a smooth MICSelector": Entry(
        _selector(skmic.MICSelector, k=1, test="smooth"), FOR_THE_SMOOTH_TEST
    ),
    "MRMRSelector": Entry(_selector(skmic.MRMRSelector, k=2, level=0.05), DESIGN),
    "a smooth MRMRSelector": Entry(
        _selector(skmic.MRMRSelector, k=2, level=0.05, test="smooth"), DESIGN
    ),
    "JointSelector": Entry(_selector(skmic.JointSelector, k=1), FOR_A_MODEL, 1e-6),
    "JointSelectorCV": Entry(_selector(skmic.JointSelectorCV, ks=[1], cv=2), FOR_A_MODEL, 1e-6),
    "JointSelector of feature groups": Entry(
        _selector(skmic.JointSelector, k=1, feature_groups=_by_threes), FOR_A_MODEL, 1e-6
    ),
    "JointSelectorCV of feature groups": Entry(
        _selector(skmic.JointSelectorCV, ks=[1], cv=2, feature_groups={"g": [3, 4, 5]}),
        FOR_A_MODEL,
        1e-6,
    ),
}

# What not every entry point takes, and the words that its refusal must hold
REFUSALS = {
    "survival": "survival|structured",
    "several targets": "several",
    "sample_weight": "sample_weight",
    "groups": "groups",
    "strata": "strata",
    "covariates": "covariates",
    "number": "by_class",
}

# A case has one choice from each of these. None leaves an argument out.
DIMENSIONS = [ENTRIES, TABLES, TARGETS, MISSING, *([None, name] for name in ABOUT_SAMPLES)]


def make_study(target="number", missing="complete", about_samples=()):
    study = new_study()
    study = replace(study, y=TARGETS[target](study))
    study = MISSING[missing](study)
    return study.knowing(**{name: ABOUT_SAMPLES[name](study) for name in about_samples if name})


def run(entry, study, table="array", **options):
    X = TABLES[table](study.X)
    return ENTRIES[entry].call(X, study.y, study.about_samples, study.options | options)
