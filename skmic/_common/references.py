"""The papers that docstrings and the manual cite, by first author and year."""

REFERENCES = {
    "Ambroise2002": 'C. Ambroise and G. J. McLachlan (2002), "Selection bias in gene extraction on '
    'the basis of microarray gene-expression data", PNAS 99.',
    "Bennett1962": 'G. Bennett (1962), "Probability inequalities for the sum of independent random '
    'variables", Journal of the American Statistical Association 57.',
    "Besag1991": 'J. Besag and P. Clifford (1991), "Sequential Monte Carlo p-values", '
    "Biometrika 78.",
    "Breslow1974": 'N. Breslow (1974), "Covariance analysis of censored survival data", '
    "Biometrics 30.",
    "Chen1989": 'S. Chen, S. A. Billings and W. Luo (1989), "Orthogonal least squares methods and '
    'their application to non-linear system identification", International Journal of Control 50.',
    "Chen2016": 'T. Chen and C. Guestrin (2016), "XGBoost: A scalable tree boosting system", KDD.',
    "Cox1972": 'D. R. Cox (1972), "Regression models and life-tables", Journal of the Royal '
    "Statistical Society B 34.",
    "Hastie1986": 'T. Hastie and R. Tibshirani (1986), "Generalized additive models", '
    "Statistical Science 1.",
    "Hoerl1970": 'A. E. Hoerl and R. W. Kennard (1970), "Ridge regression: Biased estimation for '
    'nonorthogonal problems", Technometrics 12.',
    "Knijnenburg2009": "T. A. Knijnenburg, L. F. A. Wessels, M. J. T. Reinders and I. Shmulevich "
    '(2009), "Fewer permutations, more accurate P-values", Bioinformatics 25.',
    "Liang1986": 'K.-Y. Liang and S. L. Zeger (1986), "Longitudinal data analysis using '
    'generalized linear models", Biometrika 73.',
    "Peng2005": 'H. Peng, F. Long and C. Ding (2005), "Feature selection based on mutual '
    'information: criteria of max-dependency, max-relevance, and min-redundancy", IEEE '
    "Transactions on Pattern Analysis and Machine Intelligence 27.",
    "Phipson2010": 'B. Phipson and G. K. Smyth (2010), "Permutation p-values should never be '
    'zero", Statistical Applications in Genetics and Molecular Biology 9.',
    "Reshef2011": 'D. N. Reshef et al. (2011), "Detecting novel associations in large data sets", '
    "Science 334.",
    "Reshef2013": "D. N. Reshef, Y. A. Reshef, M. Mitzenmacher and P. C. Sabeti (2013), "
    '"Equitability analysis of the maximal information coefficient, with comparisons".',
    "Reshef2016": "Y. A. Reshef, D. N. Reshef, H. K. Finucane, P. C. Sabeti and M. Mitzenmacher "
    '(2016), "Measuring dependence powerfully and equitably", Journal of Machine Learning '
    "Research 17.",
    "Romano2016": 'S. Romano, N. X. Vinh, J. Bailey and K. Verspoor (2016), "A framework to adjust '
    'dependency measure estimates for chance".',
    "Storey2002": 'J. D. Storey (2002), "A direct approach to false discovery rates", Journal of '
    "the Royal Statistical Society B 64.",
    "Strasser1999": 'H. Strasser and C. Weber (1999), "On the asymptotic theory of permutation '
    'statistics", Mathematical Methods of Statistics 8.',
    "Tusher2001": 'V. G. Tusher, R. Tibshirani and G. Chu (2001), "Significance analysis of '
    'microarrays applied to the ionizing radiation response", PNAS 98.',
}
