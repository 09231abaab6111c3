"""Readers for two public data sets, whose files keep variables in rows."""

from pathlib import Path

import numpy as np


def load_colon(folder: Path) -> tuple[np.ndarray, np.ndarray]:
    """Return the 62 x 2,000 genes of Alon et al. (1999), and each sample's class."""
    cells = np.loadtxt(folder / "colon.tsv.gz", str, delimiter="\t")[:, 1:]
    return cells[1:].T.astype(float), cells[0]


def load_spellman(folder: Path) -> np.ndarray:
    """Return the 23 x 4,381 genes of Spellman et al. (1998)."""
    return np.loadtxt(folder / "spellman.csv.gz", delimiter=",", skiprows=1, usecols=range(1, 24)).T
