"""Build the wide sets of docs/data.md from their public sources, pinned by commit and checksum."""

import argparse
import hashlib
import io
import warnings
from pathlib import Path
from typing import NamedTuple
from urllib.request import urlopen

import numpy as np
import rdata
from scipy.io import loadmat

GITHUB = "https://raw.githubusercontent.com"
# A smaller class cannot be in each of the benchmark's four folds with a sample to spare.
SMALLEST_CLASS = 5


class Repository(NamedTuple):
    name: str
    commit: str


class Source(NamedTuple):
    repository: Repository
    path: str
    sha256: str


MICROARRAYS = Repository("ramhiser/datamicroarray", "a95f6f68ed3debf48ee54f198435fa12aa655b16")
SCIKIT_FEATURE = Repository("jundongl/scikit-feature", "48cffad4e88ff4b9d2f1c7baffb314d1b3303792")
FLARE = Repository("cran/flare", "84c4e9f581ca3aea4670b579887a49a163fe9bfb")
PLS = Repository("cran/pls", "3b7a1cbfcf07a114676a7da9692f1f70606efb44")
SOURCES = {
    "alon": Source(
        MICROARRAYS,
        "data/alon.RData",
        "76ea2ffa6226e29237bbe3f41a68ec42ca9ec3bbdbf3f19613cd254fd5fcc1c7",
    ),
    "golub": Source(
        MICROARRAYS,
        "data/golub.RData",
        "594f5507597fb2352d210c803a88a218fbf6d1f2705372029e5738815216747b",
    ),
    "pomeroy": Source(
        MICROARRAYS,
        "data/pomeroy.RData",
        "858568f28dcf4453db9036c35eb186ac1ab1f7a1afa4452996ccdda551d3939f",
    ),
    "su": Source(
        MICROARRAYS,
        "data/su.RData",
        "b265bcdc8019e6216d3f9e700650b8fccc4a71c50b8e0bbf9aae55d9bc7cdcb7",
    ),
    "subramanian": Source(
        MICROARRAYS,
        "data/subramanian.RData",
        "82f551738e3e3dbf6d92d1b757dc2fdfd00fcbd29362f35354d12c42ee5dc2bd",
    ),
    "west": Source(
        MICROARRAYS,
        "data/west.RData",
        "2fad08fcf9f481f03235f33146046193f3e7eaf08887badc4b28542890d3e3bd",
    ),
    "tox171": Source(
        SCIKIT_FEATURE,
        "skfeature/data/TOX-171.mat",
        "f52f57e61775b7830c84750456d7fadfd220d1cc8eed26419c3390eb9216cc84",
    ),
    "lymphoma": Source(
        SCIKIT_FEATURE,
        "skfeature/data/lymphoma.mat",
        "bd834ed911d47ecf2e07625ed77617d514d89ee398fa2e7a787230f7cf5243f8",
    ),
    "lung_small": Source(
        SCIKIT_FEATURE,
        "skfeature/data/lung_small.mat",
        "93c6a65eb1f6f9f95ac897010c337254a57c57e7f8c0c9a7963a0e03de8233f4",
    ),
    "warpar10p": Source(
        SCIKIT_FEATURE,
        "skfeature/data/warpAR10P.mat",
        "92b5f7e72b5715ada8f2df16e6d8e5effd8e0034a53a656ed9ef76e3f727d413",
    ),
    "yale": Source(
        SCIKIT_FEATURE,
        "skfeature/data/Yale.mat",
        "cccd29abd2c520dd5cc8ff7645b422c2bdadd59406a6b6a0239143d9d44afcf3",
    ),
    "eyedata": Source(
        FLARE,
        "data/eyedata.rda",
        "2b15827ead1923cc619fdf9b65dfd81b9fbd440d58f1b7d008b24bcc2fdbb2a8",
    ),
    "gasoline": Source(
        PLS,
        "data/gasoline.RData",
        "fdfd17ff9a407d9ee04d0c966aab3e4f2e0390c39724cab99334c74b842acbdd",
    ),
}
REGRESSIONS = ("eyedata", "gasoline")


def fetch(source: Source, folder: Path | None, server: str = GITHUB) -> bytes:
    """Return the file's content from a folder of the repositories, or else from the server."""
    repository = source.repository
    if folder is None:
        place = f"{server}/{repository.name}/{repository.commit}/{source.path}"
        try:
            with urlopen(place, timeout=60) as response:
                content = response.read()
        except OSError as error:
            raise OSError(f"Cannot download {place}: {error}. Pass --sources.") from error
    else:
        place = folder / repository.name / source.path
        content = place.read_bytes()
    if hashlib.sha256(content).hexdigest() != source.sha256:
        raise ValueError(f"{place} is not the file of commit {repository.commit}: wrong checksum.")
    return content


def read(name: str, content: bytes) -> tuple[np.ndarray, np.ndarray]:
    """Return the features and the target. An R factor comes as its codes."""
    if SOURCES[name].repository == SCIKIT_FEATURE:
        variables = loadmat(io.BytesIO(content))
        return variables["X"], variables["Y"].ravel()
    # R's classes are left unconverted, since pandas has no frame with a matrix as a column.
    with warnings.catch_warnings(action="ignore"):
        variables = rdata.read_rda(io.BytesIO(content), constructor_dict={})
    if name == "gasoline":
        X, y = variables[name]["NIR"], variables[name]["octane"]
    elif name == "eyedata":
        X, y = variables["x"], variables["y"]
    else:
        X, y = variables[name]["x"], variables[name]["y"]
    return np.asarray(X), np.asarray(y)


def clean(X: np.ndarray, y: np.ndarray, classification: bool) -> dict[str, np.ndarray]:
    """Drop tiny classes and constant columns, and fill missing values with the median."""
    X = X.astype(float)
    if classification:
        # Classes are numbered in the order of their labels as text, so 10 comes before 2.
        _, y, counts = np.unique(y.astype(str), return_inverse=True, return_counts=True)
        is_kept = counts[y] >= SMALLEST_CLASS
        X, y = X[is_kept], y[is_kept]
    X = np.where(np.isnan(X), np.nanmedian(X, axis=0), X)
    X = X[:, np.ptp(X, axis=0) > 0]
    is_whole = np.array_equal(X, X.round())
    return {
        "X": X.astype(np.int32 if is_whole else np.float32),
        "y": y,
        "classification": np.array(classification),
        "categorical": np.zeros(X.shape[1], dtype=bool),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the sets are written to DATA/wide")
    parser.add_argument(
        "--sources", type=Path, help="read SOURCES/OWNER/REPOSITORY/PATH, and download nothing"
    )
    arguments = parser.parse_args()
    try:
        contents = {name: fetch(source, arguments.sources) for name, source in SOURCES.items()}
    except (OSError, ValueError) as error:
        raise SystemExit(str(error)) from None
    folder = arguments.data / "wide"
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in contents.items():
        X, y = read(name, content)
        arrays = clean(X, y, classification=name not in REGRESSIONS)
        np.savez_compressed(folder / f"{name}.npz", **arrays)
        rows, columns = arrays["X"].shape
        print(f"{name}: {rows} x {columns:,}")


if __name__ == "__main__":
    main()
