"""The builder of the null tables that skmic ships. It uses the package's private parts.

A rebuild takes a few core-hours and some hundred MB of disk. Each file records its format version,
options, seed and trial counts.

- 10 to 64 samples: 2 million permutations for each n. Extrapolation starts near p = 5e-7.
- 65 to 150: 200,000 permutations for each n, and extrapolation from 5e-6.
- 151 to 10,000: a model, from 400 to 79,000 permutations at both ends of every step of the grid
  budget.
- To a million: the same shape, with a mean and a spread from 60 to 2,000 permutations at each of 19
  sizes. Here the tables allow no tie that is larger than a superclump.
- The TIC_e test: 100,000 permutations for each n up to 150, and extrapolation from 1e-5. Then the
  model, unsmoothed, from 40,000 or more at each of 14 sizes. Past 10,000 samples, the distribution
  of n times the score no longer changes.

To save space, close scores are merged into the highest of them, which raises a p-value by at most
2%.

The most cells that a grid may have, its budget, is a whole number, so the null jumps each time that
it grows. The model takes n times the score as mean + spread times shape, and interpolates only
between those jumps. The mean (from 2,000 samples) and the spread (from 500) are smoothed by a curve
that steps with the budget. For ``c=5`` the spread wavers about that curve, so it is corrected by
the nearest 60,000 trials and widened by 1.5%. The shape is the pooled standardised trials,
corrected for the skewness of the nearest sizes by the first Cornish-Fisher term. Past 10,000
samples, the best grid for noise nearly always has two bins on one axis, and splines give what each
bin on the other adds to the mean and the variance.

An exponential tail extends each table. It starts at the 30th highest simulated score, or for the
model at p = 1e-4. Its scale is the mean excess of the top 2.5% of the scores (50 to 1,000 of them),
widened by 15% plus two standard errors. For MIC it is at least 1 / (n log 2), the scale of a single
two-row grid.
"""
