"""The equitability and power experiments of Reshef et al., for any measure of dependence.

The paper leaves some things open, which are settled as follows.

- R^2 is the squared Pearson correlation between the noisy y and the function of the noisy x. The
  width of the uniform noise is solved so that this R^2, taken over the noise's distribution, is the
  one requested. For a periodic function the narrowest solution is used.
- Width. A score admits each R^2 at which it lies between some function's 5th and 95th percentile.
  The width is the greatest such R^2 minus the least. It is taken at 200 quantiles of all the
  trials' scores, so it does not depend on the measure's scale. The paper judges by eye, from its
  plots.
- Spike's first piece is printed as 20, but only 20x joins the next piece; we use 20x.
- Varying Freq [Medium] Cosine is printed as a sine, and kept so.
- L-shaped jumps at x = 0.99, as printed. The jump counts as a piece of the curve, 1e-9 wide, so
  points spaced by arc length lie along it.
- Models 2 to 6 put 2^x on [0, 2] and leave out the steep functions. The paper does not list those;
  we take both L shapes, Spike, Sigmoid and 10^x.
- Random has R^2 = 0 at every noise level.
"""

from ._analysis import EquitabilityResult, PowerResult, equitability_analysis, power_analysis
from ._functions import FUNCTIONS, Function
from ._measures import MEASURES
from ._sampling import sample

__all__ = [
    "FUNCTIONS",
    "MEASURES",
    "EquitabilityResult",
    "Function",
    "PowerResult",
    "equitability_analysis",
    "power_analysis",
    "sample",
]
