"""The paper's six noise models."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq

from .._arrays import Floats
from .._common.checks import check_choice, check_count, check_number, check_seed
from .._common.docstrings import fill_docstring
from .._common.parameters import RandomState
from ._functions import FUNCTIONS, Function

_ALONG_THE_CURVE = (1, 2, 3)
_NOISE_IN_X = (2, 3, 5, 6)
_NOISE_IN_Y = (1, 2, 4, 5)
_LEAST_R2 = 1e-3  # R^2 = 0 may take infinite noise.
_WIDEST_X_NOISE = 100  # Times the range of x. Much more would overflow an exponential.
_CURVE_POINTS = 2**17
_MOST_POINTS = 500  # On the curve, when solving for the noise
_QUADRATURE_POINTS = 64


def check_noise_model(noise_model: Any) -> int:
    """Return a noise model's number."""
    if check_count("noise_model", noise_model, 1) not in range(1, 7):
        raise ValueError(f"noise_model must be from 1 to 6; got {noise_model!r}.")
    return int(noise_model)


def check_r2(r2: Any) -> float:
    """Return a coefficient of determination."""
    if not 0 <= check_number("r2", r2) <= 1:
        raise ValueError(f"r2 must lie in [0, 1]; got {r2!r}.")
    return float(r2)


def check_function(function: str | Function, noise_model: int) -> Function:
    """Return a function, given as itself or by name, that the noise model admits."""
    found: Function = (
        function
        if isinstance(function, Function)
        else FUNCTIONS[check_choice("function", function, tuple(FUNCTIONS))]
    )
    if found.steep and noise_model != 1:
        raise ValueError(f"{function!r} is steep, so the paper uses it under noise model 1 only.")
    return found


@lru_cache(maxsize=32)
def _noiseless_x(function: Function, n: int, noise_model: int) -> Floats:
    low, high = (noise_model != 1 and function.gentle_domain) or function.domain
    if noise_model not in _ALONG_THE_CURVE or function.formula is None:
        return np.linspace(low, high, n)
    x = np.union1d(np.linspace(low, high, _CURVE_POINTS), function.corners)
    length = np.append(0, np.cumsum(np.hypot(np.diff(x), np.diff(function(x)))))
    return np.asarray(np.interp(np.linspace(0, length[-1], n), length, x))


def _expected_correlation(function: Function, x: Floats, noise_model: int, width: float) -> float:
    """Correlate f(x + noise) with f(x) + noise, integrating over the noise."""
    shifts = np.zeros(1)
    if noise_model in _NOISE_IN_X:
        shifts = width * ((np.arange(_QUADRATURE_POINTS) + 0.5) / _QUADRATURE_POINTS - 0.5)
    y = function(x)
    fitted = function(x[:, None] + shifts)
    covariance = np.mean((y - y.mean()) * fitted.mean(axis=1))
    y_variance = y.var() + (noise_model in _NOISE_IN_Y) * width**2 / 12
    return float(covariance / np.sqrt(y_variance * fitted.var()))


@lru_cache(maxsize=4096)
def _noise_width(function: Function, n: int, noise_model: int, r2: float) -> float:
    """Solve for the narrowest noise that gives ``r2``; a periodic function has several."""
    x = _noiseless_x(function, n, noise_model)
    if r2 > 1 - 1e-12 or np.ptp(function(x)) == 0:
        return 0.0

    def excess(width: float) -> float:
        return float(_expected_correlation(function, x, noise_model, width) - np.sqrt(r2))

    narrow = 0.0
    wide = float(np.ptp(x)) / 100
    while excess(wide) > 0:
        if noise_model in _NOISE_IN_X and wide > _WIDEST_X_NOISE * np.ptp(x):
            return wide
        narrow = wide
        wide = wide * 1.5
    return float(brentq(excess, narrow, wide, rtol=1e-6))


class Relationship(NamedTuple):
    """A function's points and the widths of their noise, ready to be sampled many times."""

    function: Function
    x: Floats
    x_width: float
    y_width: float

    def draw(self, generator: np.random.Generator) -> tuple[Floats, Floats]:
        """Return one noisy sample."""
        if self.function.formula is None:
            return self.x.copy(), generator.random(len(self.x))
        x_noise, y_noise = generator.uniform(-0.5, 0.5, (2, len(self.x)))
        return self.x + self.x_width * x_noise, self.function(self.x) + self.y_width * y_noise


def relationship(function: Function, n: int, noise_model: int, r2: float) -> Relationship:
    """Set up a relationship from checked arguments."""
    width = 0.0
    if function.formula is not None:
        width = _noise_width(function, min(n, _MOST_POINTS), noise_model, max(r2, _LEAST_R2))
    widths = (width * (noise_model in models) for models in (_NOISE_IN_X, _NOISE_IN_Y))
    return Relationship(function, _noiseless_x(function, n, noise_model), *widths)


@fill_docstring
def sample(
    function: str | Function,
    n: int,
    *,
    noise_model: int = 1,
    r2: float = 1.0,
    random_state: RandomState = 0,
) -> tuple[Floats, Floats]:
    """Draw a noisy functional relationship.

    Parameters
    ----------
    function : str or Function
        A name in ``FUNCTIONS``, or a function of your own.
    n : int
        The number of points.
    noise_model : int, default=1
        Points are evenly spaced along the curve (1 to 3) or along x (4 to 6). Uniform noise
        is added to y (1, 4), to both coordinates (2, 5) or to x (3, 6).
    r2 : float in [0, 1], default=1.0
        The squared Pearson correlation between the noisy y and the function of the noisy x,
        taken over the noise's distribution. Noise stops growing near 0.001, and "Random"
        ignores it.
    random_state : int, RandomState, Generator or None, default=0
        Seeds the noise.

    Returns
    -------
    x, y : ndarray of shape (n,)

    See Also
    --------
    equitability_analysis : How well a score tells the noise level.

    References
    ----------
    {cite Reshef2013}

    Examples
    --------
    >>> from skmic.equitability import sample
    >>> sample("Parabola", 3, noise_model=4)
    (array([-0.5,  0. ,  0.5]), array([1., 0., 1.]))
    """
    noise_model = check_noise_model(noise_model)
    check_count("n", n, 2)
    generator = np.random.default_rng(check_seed(random_state))
    function = check_function(function, noise_model)
    return relationship(function, int(n), noise_model, check_r2(r2)).draw(generator)
