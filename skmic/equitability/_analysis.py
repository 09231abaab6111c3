"""Equitability and power of a measure, over the paper's functions."""

import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._arrays import Floats
from .._common.checks import check_choice, check_count, check_level, check_seed
from .._common.docstrings import fill_docstring
from .._common.parameters import RandomState
from .._core.settings import TOLERANCE
from .._engine.executor import Executor, Task
from ._functions import FUNCTIONS, Function
from ._intervals import interval_widths
from ._measures import MEASURES, Measure, dcor, import_dcor
from ._sampling import Relationship, check_function, check_noise_model, check_r2, relationship

Functions = Sequence[str] | Mapping[str, Function] | None

_EQUITABILITY_LEVELS = tuple(step / 10 for step in range(11))
_POWER_LEVELS = (0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.6)


@fill_docstring
@dataclass(frozen=True, eq=False)
class EquitabilityResult:
    """The trials of an equitability analysis, and how much R^2 a score leaves open.

    Attributes
    ----------
    measure : str
        The measure's name.
    function, r2, score : ndarray of shape (trials,)
        Each trial's function name, the R^2 that its noise was solved for, and its score.
    worst_width, mean_width : float
        The width of the R^2 interval, at worst and on average over the trials' scores. Lower
        is more equitable.

    See Also
    --------
    equitability_analysis : How well a score tells the noise level.

    References
    ----------
    {cite Reshef2013}
    """

    measure: str
    function: NDArray[np.str_]
    r2: Floats
    score: Floats
    worst_width: float
    mean_width: float


@fill_docstring
@dataclass(frozen=True, eq=False)
class PowerResult:
    """How often a measure tells each relationship from independence.

    Attributes
    ----------
    measure : str
        The measure's name.
    functions : list of str
        The functions' names.
    r2 : ndarray
        The noise levels.
    power : ndarray of shape (len(functions), len(r2))
        The share of trials that were significant.
    level : float
        The significance level.

    See Also
    --------
    power_analysis : How often a score detects a relationship.

    References
    ----------
    {cite Reshef2013}
    """

    measure: str
    functions: list[str]
    r2: Floats
    power: Floats
    level: float


class _Trials(NamedTuple):
    measure: str
    functions: dict[str, Function]
    levels: Floats
    scores: Floats  # By function, level and trial
    null_scores: Floats  # Of the same samples with y shuffled


def _score_trials(
    measure: Measure, source: Relationship, seed: list[int], n_trials: int, shuffled_too: bool
) -> Floats:
    generator = np.random.default_rng(seed)
    scores = np.zeros((2, n_trials))
    for trial in range(n_trials):
        x, y = source.draw(generator)
        if shuffled_too:
            scores[1, trial] = measure(x.copy(), generator.permutation(y))
        scores[0, trial] = measure(x, y)
    if not np.isfinite(scores).all():
        raise ValueError("The measure returned NaN or infinity.")
    return scores


def _choose_functions(functions: Functions, noise_model: int) -> dict[str, Function]:
    if functions is None:
        return {name: f for name, f in FUNCTIONS.items() if noise_model == 1 or not f.steep}
    if isinstance(functions, str) or not len(functions):
        raise ValueError(f"functions must be a list of names or a dict; got {functions!r}.")
    named = functions if isinstance(functions, Mapping) else {name: name for name in functions}
    return {name: check_function(function, noise_model) for name, function in named.items()}


def _run_trials(
    measure: str | Measure,
    n: int,
    noise_model: int,
    r2: ArrayLike,
    n_trials: int,
    chosen: Functions,
    random_state: RandomState,
    executor: Executor,
    *,
    shuffled_too: bool,
) -> _Trials:
    name = getattr(getattr(measure, "func", measure), "__name__", str(measure))
    if not callable(measure):
        measure = MEASURES[check_choice("measure", measure, tuple(MEASURES))]
    noise_model = check_noise_model(noise_model)
    functions = _choose_functions(chosen, noise_model)
    levels = np.unique([check_r2(level) for level in np.ravel(r2).tolist()])
    if len(levels) < (1 if shuffled_too else 2):
        raise ValueError(f"r2 has too few noise levels: {r2!r}.")
    check_count("n", n, 2)
    base_seed = check_seed(random_state)
    check_count("n_trials", n_trials, 2)
    if measure is dcor:
        import_dcor()  # Before the workers do

    def task(label: str, r2: float) -> Task[Floats]:
        source = relationship(functions[label], int(n), noise_model, r2)
        # Seeds go by name and level, so every measure meets the same samples.
        seed = [base_seed, zlib.crc32(f"{label}{r2}".encode())]
        call = partial(_score_trials, measure, source, seed, n_trials, shuffled_too)
        return Task(call, 1, runs_kernels=False)

    tasks = [task(label, r2) for label in functions for r2 in levels.tolist()]
    scores = np.array(list(executor.run(tasks, len(tasks), name)))
    scores = scores.reshape(len(functions), len(levels), 2, -1)
    return _Trials(name, functions, levels, scores[:, :, 0], scores[:, :, 1])


@fill_docstring
def equitability_analysis(
    measure: str | Measure,
    *,
    n: int = 500,
    noise_model: int = 1,
    r2: ArrayLike = _EQUITABILITY_LEVELS,
    n_trials: int = 20,
    functions: Functions = None,
    random_state: RandomState = 0,
    n_jobs: int | None = None,
    progress: bool = False,
) -> EquitabilityResult:
    """Measure how well a score pins down R^2, whatever the function.

    A score admits every R^2 at which it lies between some function's 5th and 95th percentile.
    The width is the distance between the least and the greatest of them.

    Parameters
    ----------
    measure : str or callable
        A name in ``MEASURES``, or a function ``(x, y) -> float``.
    n, noise_model : int
        As for :func:`sample`.
    r2 : array-like, default=0, 0.1, ..., 1
        The noise levels.
    n_trials : int, default=20
        Samples for each function and noise level.
    functions : list of str or dict of Function, optional
        By default, all that the noise model admits.
    {options}

    Returns
    -------
    EquitabilityResult

    See Also
    --------
    power_analysis : How often a score detects a relationship.
    skmic.plot.plot_equitability : Draw the result.

    References
    ----------
    {cite Reshef2013}

    Examples
    --------
    >>> from skmic.equitability import equitability_analysis
    >>> equitability_analysis("pearson_r2", n=100).worst_width > 0.9
    True
    """
    name, chosen, levels, scores, _ = _run_trials(
        measure,
        n,
        noise_model,
        r2,
        n_trials,
        functions,
        random_state,
        Executor(n_jobs=n_jobs, progress=progress),
        shuffled_too=False,
    )
    is_random = [function.formula is None for function in chosen.values()]
    widths = interval_widths(levels, scores, is_random)
    function, level, _ = np.indices(scores.shape).reshape(3, -1)
    return EquitabilityResult(
        name,
        np.array(list(chosen))[function],
        np.where(np.array(is_random)[function], 0.0, levels[level]),
        scores.ravel(),
        float(widths.max()),
        float(widths.mean()),
    )


@fill_docstring
def power_analysis(
    measure: str | Measure,
    *,
    n: int = 200,
    noise_model: int = 1,
    r2: ArrayLike = _POWER_LEVELS,
    n_trials: int = 200,
    functions: Functions = None,
    level: float = 0.05,
    random_state: RandomState = 0,
    n_jobs: int | None = None,
    progress: bool = False,
) -> PowerResult:
    """Measure how often a score is significant, for each function and noise level.

    The null is the scores of the same samples with y shuffled.

    Parameters
    ----------
    measure, n, noise_model, r2, n_trials, functions
        As for :func:`equitability_analysis`.
    level : float, default=0.05
        The significance level.
    {options}

    Returns
    -------
    PowerResult

    See Also
    --------
    equitability_analysis : How well a score tells the noise level.
    skmic.plot.plot_power : Draw the result.

    References
    ----------
    {cite Reshef2013}

    Examples
    --------
    >>> from skmic.equitability import power_analysis
    >>> power_analysis("pearson_r2", r2=[0.5], functions=["Line"]).power
    array([[1.]])
    """
    check_count("n_trials", n_trials, int(np.ceil(1 / check_level(level))) - 1)
    trials = _run_trials(
        measure,
        n,
        noise_model,
        r2,
        n_trials,
        functions,
        random_state,
        Executor(n_jobs=n_jobs, progress=progress),
        shuffled_too=True,
    )
    hits = np.empty(trials.scores.shape)
    for case in np.ndindex(hits.shape[:2]):
        below = np.searchsorted(np.sort(trials.null_scores[case]), trials.scores[case] - TOLERANCE)
        hits[case] = n_trials - below
    power = ((hits + 1) / (n_trials + 1) <= level).mean(axis=-1)
    return PowerResult(trials.measure, list(trials.functions), trials.levels, power, level)
