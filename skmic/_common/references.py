"""The papers that docstrings and the manual cite, by first author and year."""

REFERENCES = {
    "Albanese2018": 'D. Albanese, S. Riccadonna, C. Donati and P. Franceschi (2018), "A practical '
    'tool for maximal information coefficient analysis", GigaScience 7.',
    "Ambroise2002": 'C. Ambroise and G. J. McLachlan (2002), "Selection bias in gene extraction on '
    'the basis of microarray gene-expression data", PNAS 99.',
    "Benjamini1995": 'Y. Benjamini and Y. Hochberg (1995), "Controlling the false discovery rate: '
    'a practical and powerful approach to multiple testing", Journal of the Royal Statistical '
    "Society B 57.",
    "Benjamini2001": 'Y. Benjamini and D. Yekutieli (2001), "The control of the false discovery '
    'rate in multiple testing under dependency", Annals of Statistics.',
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
    "Holm1979": 'S. Holm (1979), "A simple sequentially rejective multiple test procedure", '
    "Scandinavian Journal of Statistics 6.",
    "Kallenberg1999": 'W. C. M. Kallenberg and T. Ledwina (1999), "Data-driven rank tests for '
    'independence", Journal of the American Statistical Association 94.',
    "Killick2012": 'R. Killick, P. Fearnhead and I. A. Eckley (2012), "Optimal detection of '
    'changepoints with a linear computational cost", Journal of the American Statistical '
    "Association 107.",
    "Kinney2014": 'J. B. Kinney and G. S. Atwal (2014), "Equitability, mutual information, and the '
    'maximal information coefficient", PNAS 111.',
    "Knijnenburg2009": "T. A. Knijnenburg, L. F. A. Wessels, M. J. T. Reinders and I. Shmulevich "
    '(2009), "Fewer permutations, more accurate P-values", Bioinformatics 25.',
    "Kraskov2004": 'A. Kraskov, H. Stögbauer and P. Grassberger (2004), "Estimating mutual '
    'information", Physical Review E 69.',
    "Kursa2010": 'M. B. Kursa and W. R. Rudnicki (2010), "Feature selection with the Boruta '
    'package", Journal of Statistical Software 36.',
    "Liang1986": 'K.-Y. Liang and S. L. Zeger (1986), "Longitudinal data analysis using '
    'generalized linear models", Biometrika 73.',
    "Liu2020": 'Y. Liu and J. Xie (2020), "Cauchy combination test: A powerful test with analytic '
    'p-value calculation under arbitrary dependency structures", Journal of the American '
    "Statistical Association 115.",
    "Peng2005": 'H. Peng, F. Long and C. Ding (2005), "Feature selection based on mutual '
    'information: criteria of max-dependency, max-relevance, and min-redundancy", IEEE '
    "Transactions on Pattern Analysis and Machine Intelligence 27.",
    "Phipson2010": 'B. Phipson and G. K. Smyth (2010), "Permutation p-values should never be '
    'zero", Statistical Applications in Genetics and Molecular Biology 9.',
    "Minoux1978": 'M. Minoux (1978), "Accelerated greedy algorithms for maximizing submodular set '
    'functions", Optimization Techniques, Springer.',
    "Pillai1955": 'K. C. S. Pillai (1955), "Some new test criteria in multivariate analysis", '
    "Annals of Mathematical Statistics 26.",
    "Rao1981": 'J. N. K. Rao and A. J. Scott (1981), "The analysis of categorical data from '
    'complex sample surveys", Journal of the American Statistical Association 76.',
    "Reshef2011": 'D. N. Reshef et al. (2011), "Detecting novel associations in large data sets", '
    "Science 334.",
    "Reshef2013": "D. N. Reshef, Y. A. Reshef, M. Mitzenmacher and P. C. Sabeti (2013), "
    '"Equitability analysis of the maximal information coefficient, with comparisons".',
    "Reshef2016": "Y. A. Reshef, D. N. Reshef, H. K. Finucane, P. C. Sabeti and M. Mitzenmacher "
    '(2016), "Measuring dependence powerfully and equitably", Journal of Machine Learning '
    "Research 17.",
    "Robinson2003": 'J. Robinson, E. Ronchetti and G. A. Young (2003), "Saddlepoint approximations '
    'and tests based on multivariate M-estimates", Annals of Statistics 31.',
    "Romano2016": 'S. Romano, N. X. Vinh, J. Bailey and K. Verspoor (2016), "A framework to adjust '
    'dependency measure estimates for chance".',
    "Shah2020": 'R. D. Shah and J. Peters (2020), "The hardness of conditional independence '
    'testing and the generalised covariance measure", Annals of Statistics 48.',
    "Storey2002": 'J. D. Storey (2002), "A direct approach to false discovery rates", Journal of '
    "the Royal Statistical Society B 64.",
    "Strasser1999": 'H. Strasser and C. Weber (1999), "On the asymptotic theory of permutation '
    'statistics", Mathematical Methods of Statistics 8.',
    "Street1993": 'W. N. Street, W. H. Wolberg and O. L. Mangasarian (1993), "Nuclear feature '
    'extraction for breast tumor diagnosis", IS&T/SPIE Symposium on Electronic Imaging.',
    "Tusher2001": 'V. G. Tusher, R. Tibshirani and G. Chu (2001), "Significance analysis of '
    'microarrays applied to the ionizing radiation response", PNAS 98.',
    "Winkler2015": "A. M. Winkler, M. A. Webster, D. Vidaurre, T. E. Nichols and S. M. Smith "
    '(2015), "Multi-level block permutation", NeuroImage 123.',
}
