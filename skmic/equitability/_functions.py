"""The paper's 22 test functions."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy import cos, pi, sin
from numpy.typing import ArrayLike

from .._arrays import Floats
from .._common.docstrings import fill_docstring

# The L-shaped function jumps. A ramp this narrow lets points lie on its upright.
_JUMP = 1e-9


@fill_docstring
@dataclass(frozen=True)
class Function:
    """A test function; call it on an array.

    Attributes
    ----------
    formula : callable or None
        None stands for random numbers, which ignore x.
    domain : tuple of float
        The range of x.
    steep : bool
        Whether noise models 2 to 6 leave it out.
    gentle_domain : tuple of float, optional
        The range of x under noise models 2 to 6, if it differs.
    corners : tuple of float
        Where its pieces meet.

    See Also
    --------
    sample : Draw one noisy relationship.
    equitability_analysis : How well a score tells the noise level.

    References
    ----------
    {cite Reshef2013}
    """

    formula: Callable[[Any], Any] | None = field(repr=False)
    domain: tuple[float, float] = (0.0, 1.0)
    steep: bool = False
    gentle_domain: tuple[float, float] | None = None
    corners: tuple[float, ...] = ()

    def __call__(self, x: ArrayLike) -> Floats:
        """Evaluate the function."""
        x = np.asarray(x, np.float64)
        if self.formula is None:
            return np.random.default_rng().random(x.shape)
        return np.asarray(self.formula(x))


def _broken_line(*points: tuple[float, float]) -> Function:
    xs, ys = zip(*points, strict=True)
    return Function(lambda x: np.interp(x, xs, ys), steep=True, corners=xs)


def _wavy_line(amplitude: float, frequency: float) -> Function:
    return Function(lambda x: amplitude * sin(frequency * (2 * x - 1)) + 1.1 * (2 * x - 1))


def _cubic(stretch: float) -> Function:
    return Function(lambda x: stretch * (4 * x**3 + x**2 - 4 * x), (-1.3, 1.1))


FUNCTIONS: dict[str, Function] = {
    "Linear+Periodic, Low Freq": _wavy_line(0.2, 4),
    "Linear+Periodic, Medium Freq": Function(lambda x: sin(10 * pi * x) + x),
    "Linear+Periodic, High Freq": _wavy_line(0.1, 10.6),
    "Linear+Periodic, High Freq 2": _wavy_line(0.2, 10.6),
    "Non-Fourier Freq [Low] Cosine": Function(lambda x: cos(7 * pi * x)),
    "Cosine, High Freq": Function(lambda x: cos(14 * pi * x)),
    "Cubic": _cubic(1),
    "Cubic, Y-stretched": _cubic(41),
    "L-shaped": _broken_line((0, 0), (0.99, 0.01), (0.99 + _JUMP, 1), (1, 1)),
    "Exponential [2^x]": Function(lambda x: 2**x, (0, 10), gentle_domain=(0, 2)),
    "Exponential [10^x]": Function(lambda x: 10**x, (0, 10), steep=True),
    "Line": Function(lambda x: x),
    "Parabola": Function(lambda x: 4 * x**2, (-0.5, 0.5)),
    "Random": Function(None),
    "Non-Fourier Freq [Low] Sine": Function(lambda x: sin(9 * pi * x)),
    "Sine, Low Freq": Function(lambda x: sin(8 * pi * x)),
    "Sine, High Freq": Function(lambda x: sin(16 * pi * x)),
    "Sigmoid": _broken_line((0, 0), (0.49, 0), (0.51, 1), (1, 1)),
    "Varying Freq [Medium] Cosine": Function(lambda x: sin(5 * pi * x * (1 + x))),
    "Varying Freq [Medium] Sine": Function(lambda x: sin(6 * pi * x * (1 + x))),
    "Spike": _broken_line((0, 0), (0.05, 1), (0.1, 0.1), (1, 0)),
    "Lopsided L-shaped": _broken_line((0, 0), (0.005, 1), (0.01, 0.01), (1, 0)),
}
