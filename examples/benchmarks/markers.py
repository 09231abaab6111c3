"""The markers of each class, beside scanpy's Wilcoxon ranking. `make bench-markers` runs it."""

import sys
import time
import tracemalloc
import warnings
from collections.abc import Callable
from pathlib import Path

import anndata
import numpy as np
import pandas as pd
import scanpy
from scipy import sparse
from threadpoolctl import threadpool_limits

from skmic import rank_features

sys.path.append(str(Path(__file__).parents[1]))
from _report import parse_arguments, print_table

N_CLASSES = 10
SHARE_FILLED = 0.05
MARKERS_A_CLASS = 100


def by_scanpy(data: anndata.AnnData, key: str, tie_correct: bool = True) -> pd.DataFrame:
    """Return the genes of each class, best first, in a column for each."""
    options = {"method": "wilcoxon", "tie_correct": tie_correct, "use_raw": False}
    scanpy.tl.rank_genes_groups(data, key, **options)
    return pd.DataFrame(data.uns["rank_genes_groups"]["names"])


def by_skmic(data: anndata.AnnData, key: str) -> pd.DataFrame:
    report = pd.DataFrame(rank_features(data, data.obs[key], by_class=True, test="smooth"))
    return pd.DataFrame({name: rows["feature"].values for name, rows in report.groupby("class")})


def agreement() -> None:
    data = scanpy.datasets.pbmc68k_reduced().raw.to_adata()
    theirs = by_scanpy(data, "bulk_labels").head(10)
    ours = by_skmic(data, "bulk_labels").head(10)
    rows = ([name, len(set(theirs[name]) & set(ours[name]))] for name in theirs)
    print_table("Of the ten best markers in scanpy's PBMC data", ["Class", "Shared"], rows)


def make_cells(n_cells: int, n_genes: int) -> anndata.AnnData:
    """Return sparse counts, in which each class has markers that are four times as high."""
    rng = np.random.default_rng(0)
    classes = rng.integers(N_CLASSES, size=n_cells)
    depths = rng.lognormal(0, 0.3, n_cells)
    means = SHARE_FILLED * rng.lognormal(-0.5, 1, n_genes)
    columns = []
    for gene, mean in enumerate(means):
        is_marked = classes == gene // MARKERS_A_CLASS
        counts = rng.poisson(mean * depths * np.where(is_marked, 4, 1))
        columns.append(sparse.csr_matrix(counts.astype(np.float32)))
    obs = pd.DataFrame({"type": pd.Categorical(classes.astype(str))}).rename(index=str)
    return anndata.AnnData(sparse.vstack(columns).T.tocsr(), obs=obs)


def seconds_of(call: Callable[[], object]) -> float:
    started = time.perf_counter()
    call()
    return time.perf_counter() - started


def compare(data: anndata.AnnData) -> list[str]:
    few_genes = data[:, :100].copy()  # To compile both libraries' kernels
    by_scanpy(few_genes, "type")
    by_skmic(few_genes, "type")
    # It is quicker without its correction for ties.
    theirs = seconds_of(lambda: by_scanpy(data, "type", tie_correct=False))
    ours = seconds_of(lambda: by_skmic(data, "type"))
    tracemalloc.start()
    by_skmic(data, "type")
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    dense = data.X.dtype.itemsize * data.n_obs * data.n_vars
    return [f"{data.n_vars:,}", f"{theirs:.0f}", f"{ours / theirs:.2f}", f"{peak / dense:.2f}"]


def speed() -> None:
    counts = make_cells(*((500, 200) if arguments.quick else (50_000, 20_000)))
    normalised = counts.copy()
    scanpy.pp.normalize_total(normalised)
    scanpy.pp.log1p(normalised)
    tables = {"Counts": counts, "Normalised": normalised[:, ::10].copy()}
    filled = counts.X.nnz / counts.n_obs / counts.n_vars
    title = f"{counts.n_obs:,} cells in ten classes, {filled:.1%} filled"
    header = ["Values", "Genes", "scanpy, seconds", "Time over that", "Memory over a dense copy's"]
    print_table(title, header, ([name, *compare(data)] for name, data in tables.items()))


SECTIONS = {run.__name__: run for run in (agreement, speed)}
arguments = parse_arguments(__doc__, SECTIONS)
warnings.filterwarnings("ignore", module="scanpy|anndata")
with threadpool_limits(1):
    for section in arguments.only:
        SECTIONS[section]()
