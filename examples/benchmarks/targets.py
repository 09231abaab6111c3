"""JointSelector for survival times and for several targets: real data, false picks and time."""

import warnings
from collections.abc import Iterator
from functools import partial

import numpy as np
from _common import parse_arguments, print_table, race
from scipy.optimize import minimize
from sklearn.ensemble import ExtraTreesRegressor
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import KFold
from sklearn.preprocessing import StandardScaler

from skmic import JointSelector

COX_RIDGE = 10


def survival_times(rng, log_hazard: np.ndarray, log_censoring: np.ndarray) -> np.ndarray:
    death, loss = rng.exponential(np.exp(-log_hazard)), rng.exponential(np.exp(-log_censoring))
    return np.rec.fromarrays([death < loss, np.minimum(death, loss)], names="event,time")


def harrell_c(X: np.ndarray, y: np.ndarray, train: np.ndarray, test: np.ndarray) -> float:
    """Fit a ridge Cox model and return its concordance on the test rows."""
    X, (event, time) = StandardScaler().fit(X[train]).transform(X), (y.event, y.time)
    at_risk, own = time[train] >= time[train][event[train], None], X[train]

    def loss(slopes: np.ndarray) -> tuple[float, np.ndarray]:
        risks = at_risk * np.exp(own @ slopes)
        totals, seen = risks.sum(axis=1), own[event[train]].sum(axis=0)
        value = np.log(totals).sum() - seen @ slopes + COX_RIDGE * slopes @ slopes / 2
        return value, (risks / totals[:, None]).sum(axis=0) @ own - seen + COX_RIDGE * slopes

    risks = X[test] @ minimize(loss, np.zeros(X.shape[1]), jac=True, method="L-BFGS-B").x
    is_known = event[test, None] & (time[test, None] < time[test])
    return np.mean((1 + np.sign(risks[:, None] - risks)[is_known]) / 2)


def mean_auc(X: np.ndarray, Y: np.ndarray, train: np.ndarray, test: np.ndarray) -> float:
    trees = ExtraTreesRegressor(40, max_features="sqrt", random_state=0).fit(X[train], Y[train])
    pairs = zip(Y[test].T, trees.predict(X[test]).T, strict=True)
    return np.mean([roc_auc_score(*pair) for pair in pairs if np.ptp(1 * pair[0])])


def each_alone(X: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Order the columns by Cox's score test, or by their squared correlations with the labels."""
    X = StandardScaler().fit_transform(X.astype(float))
    if y.dtype.names:
        at_risk = y.time >= y.time[y.event, None]
        shares = at_risk / at_risk.sum(axis=1, keepdims=True)
        means = shares @ X
        # The gradient and the information of the partial likelihood, where the slope is 0
        gradient = np.sum(X[y.event] - means, axis=0)
        information = np.sum(shares @ X**2 - means**2, axis=0)
        statistic = gradient**2 / np.maximum(information, 1e-12)
    else:
        products = X.T @ StandardScaler().fit_transform(y.astype(float))
        statistic = np.sum(products**2, axis=1)
    return np.argsort(-statistic, kind="stable")


def real() -> None:
    def row(path) -> list:
        data = np.load(path)
        X, y, score, ks, shuffles = data["X"], data.get("Y"), mean_auc, (10, 30), 1
        if y is None:
            y = np.rec.fromarrays([data["event"].astype(bool), data["time"]], names="event,time")
            score, ks, shuffles = harrell_c, (5, 15), 5
        ours, baseline = [], []
        for seed in range(shuffles):
            for train, test in KFold(4, shuffle=True, random_state=seed).split(X):
                order = JointSelector(max(ks)).fit(X[train], y[train]).selection_order_
                ours += [score(X[:, order[:k]], y, train, test) for k in ks]
                order = each_alone(X[train], y[train])
                baseline += [score(X[:, order[:k]], y, train, test) for k in ks]
        measure = "Harrell's C" if score is harrell_c else "AUC"
        return [path.stem, measure, f"{np.mean(ours):.3f}", f"{np.mean(baseline):.3f}"]

    folder = arguments.data and not arguments.quick and arguments.data / "targets"
    paths = sorted(folder.glob("*.npz")) if folder else []
    header = ["Data", "Measure", "JointSelector", "Each column alone"]
    print_table("Models on the picks", header, map(row, paths))


def false_picks() -> None:
    def censored(rng, X, hazard, censoring):
        return survival_times(rng, hazard, censoring(X))

    def correlated(rng, X, signal, count):
        return (signal + rng.normal(size=len(X)))[:, None] + rng.normal(size=(len(X), count))

    def labels(rng, X, signal, count):
        return correlated(rng, X, signal, count) > 2

    designs = {
        "Half censored": partial(censored, censoring=lambda X: 0 * X[:, 0]),
        "90% censored": partial(censored, censoring=lambda X: 2.4 + 0 * X[:, 0]),
        "Censoring follows a column": partial(censored, censoring=lambda X: 2 * X[:, 9]),
        "Both": partial(censored, censoring=lambda X: 3.5 + 2 * X[:, 9]),
        **{f"{m} correlated numbers": partial(correlated, count=m) for m in (2, 10, 50)},
        "10 correlated labels": partial(labels, count=10),
    }

    def share(design, real: int, level: float = 0.05) -> str:
        picked = []
        for rng in map(np.random.default_rng, range(1 if arguments.quick else 200)):
            X = rng.normal(size=(400, 30))
            y = design(rng, X, 0.7 * X[:, :real].sum(axis=1))
            picked.append(
                (JointSelector("auto", level=level).fit(X, y).selection_order_ >= real).any()
            )
        return f"{np.mean(picked):.3f}"

    rows = ([name, share(design, 0), share(design, 2)] for name, design in designs.items())
    title = 'The share of 200 tables of 400 x 30 from which k="auto" picks any noise, at 0.05'
    print_table(title, ["Target", "All noise", "After 2 real"], rows)


def cost() -> None:
    def rows() -> Iterator[list]:
        rng, fit = np.random.default_rng(0), JointSelector(10).fit
        for n in (1000,) if arguments.quick else (10_000, 1_000_000):
            X = rng.normal(size=(n, 20))
            y = survival_times(rng, X[:, :3].sum(axis=1), X[:, 4])
            calls = {"ours": partial(fit, X, y), "peer": partial(fit, X, np.log(y.time))}
            ours, peer = race(calls, 2)[0].values()
            yield [f"Survival, {n:,} x 20", "a numeric target", f"{ours / peer:.2f}"]
        for count in (2,) if arguments.quick else (2, 10, 50):
            X = rng.normal(size=(2000, 200))
            Y = X[:, :5] @ rng.normal(size=(5, count)) + 2 * rng.normal(size=(2000, count))
            calls = {"ours": partial(fit, X, Y), "peer": lambda X=X, Y=Y: [fit(X, y) for y in Y.T]}
            ours, peer = race(calls, 2)[0].values()
            yield [f"{count} targets, 2,000 x 200", "separate fits", f"{ours / peer:.2f}"]

    print_table("Time", ["Target", "Beside", "Ratio"], rows())


SECTIONS = {section.__name__: section for section in (real, false_picks, cost)}
arguments = parse_arguments(__doc__, SECTIONS)
warnings.filterwarnings("ignore", "No feature adds more")
for section in arguments.only:
    SECTIONS[section]()
