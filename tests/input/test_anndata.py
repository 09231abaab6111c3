"""AnnData in Python and in the command. `make test-anndata` has the library."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from sklearn.linear_model import LogisticRegression

import skmic as library
from skmic import DataWarning, JointSelector, JointSelectorCV, MICSelector, rank_features

anndata = pytest.importorskip("anndata")
FORMS = {"dense": np.asarray, "csr": sparse.csr_matrix, "csc": sparse.csc_array}


def cells(form="csr"):
    """Return 240 cells of three types, each of which has the gene of its name as a marker."""
    rng = np.random.default_rng(0)
    kind = np.arange(240) % 3
    counts = rng.poisson(0.3 + 3 * (kind[:, None] == np.arange(20))).astype(np.float32)
    obs = pd.DataFrame(
        {"type": pd.Categorical(np.array(list("BTM"))[kind]), "depth": rng.random(240)},
        index=[f"cell{row:03}" for row in range(240)],
    )
    var = pd.DataFrame({"length": np.arange(20)}, index=[*"BTM", *(f"g{k}" for k in range(17))])
    data = anndata.AnnData(FORMS[form](counts), obs=obs, var=var)
    data.layers["reversed"] = FORMS[form](counts[:, ::-1].copy())
    return data


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("held", ["whole", "view", "backed"])
def test_it_is_its_matrix_under_its_names(form, held, tmp_path):
    data = cells(form)
    if held == "view":
        data = data[20:, :15]
    frame = data.to_df()
    if held == "backed":
        data.write_h5ad(tmp_path / "cells.h5ad")
        data = anndata.read_h5ad(tmp_path / "cells.h5ad", backed="r")
    y = data.obs["type"]
    options = {"by_class": True, "covariates": data.obs[["depth"]]}
    found = pd.DataFrame(rank_features(data, y, **options))
    pd.testing.assert_frame_equal(found, pd.DataFrame(rank_features(frame, y, **options)))
    assert found.groupby("class")["feature"].first().to_dict() == {name: name for name in "BMT"}
    assert_array_equal(library.mic(data, y), library.mic(frame, y))
    assert_array_equal(library.pairwise_mic(data, data), library.pairwise_mic(frame, frame))

    reduced = MICSelector(3).fit(data, y).transform(data)
    assert isinstance(reduced, anndata.AnnData)
    assert (reduced.is_view, sparse.issparse(reduced.X)) == (False, form != "dense")
    assert reduced.var["length"].to_dict() == {"B": 0, "T": 1, "M": 2}
    pd.testing.assert_frame_equal(reduced.to_df(), frame[["B", "T", "M"]])


@pytest.mark.parametrize(
    "selector",
    [
        MICSelector(3, test="smooth"),
        JointSelector(3),
        JointSelectorCV(ks=[3], cv=2),
        JointSelectorCV(LogisticRegression(), ks=[3], cv=2),
    ],
    ids=repr,
)
def test_selectors_know_its_names(selector):
    data = cells()
    assert selector.fit_transform(data, data.obs["type"]).var_names.tolist() == ["B", "T", "M"]
    assert selector.feature_names_in_.tolist() == data.var_names.tolist()
    assert selector.inverse_transform(selector.transform(data)).shape == data.shape
    with pytest.raises(ValueError, match="same order"):
        selector.transform(data[:, ::-1])
    frame = selector.set_output(transform="pandas").transform(data)
    pd.testing.assert_frame_equal(frame, data.to_df()[["B", "T", "M"]])


def test_a_target_in_another_order_gets_a_warning():
    data = cells()
    with pytest.warns(DataWarning, match="different orders"):
        library.smooth_test(data, data.obs["type"][::-1])


def test_one_without_a_matrix_is_refused():
    with pytest.raises(ValueError, match="has no X"):
        library.mic(anndata.AnnData(obs=cells().obs), np.arange(240))


@pytest.mark.parametrize("form", FORMS)
def test_the_command_takes_obs_as_its_sheet(skmic, form):
    data = cells(form)
    data.write_h5ad("cells.h5ad")
    flags = "--target type --by-class --covariate depth --no-adjusted"
    run = skmic("rank", "cells.h5ad", *flags.split())
    expected = rank_features(data, data.obs["type"], by_class=True, covariates=data.obs["depth"])
    assert run.table["feature"].tolist() == expected["feature"].tolist()
    assert_allclose(run.table["pvalue"], expected["pvalue"])
    assert "took X; --layer takes 'reversed'" in run.err
    assert len(skmic("pairs", "cells.h5ad", "--k", "all").table) == 20 * 19 / 2


def test_the_command_takes_a_layer_and_writes_the_cells_names(skmic):
    data = cells()
    data.raw = data[:, :2].copy()
    data.write_h5ad("cells.h5ad")
    Path("cells.h5ad").rename("cells")  # Its content tells the format.
    flags = ["--target", "type", "--k", "3", "--reduced", "few.csv"]
    run = skmic("select", "cells", "--layer", "reversed", *flags)
    assert set(run.table["feature"]) == {"g14", "g15", "g16"}
    assert pd.read_csv("few.csv", index_col=0).index.tolist() == data.obs_names.tolist()
    assert len(skmic("rank", "cells", "--layer", "raw", "--target", "type").table) == 2


def test_a_further_sheet_joins_by_the_cells_names(skmic):
    data = cells()
    data.write_h5ad("cells.h5ad")
    (data.obs["type"] == "T").rename("is_t")[::-1].to_csv("sheet.csv", index_label="cell")
    flags = "--samples sheet.csv --target is_t --covariate depth"
    assert skmic("rank", "cells.h5ad", *flags.split()).table["feature"][0] == "T"


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--target typ", "Did you mean 'type'"),
        ("--target type --layer counts", "no layer 'counts'. --layer takes 'reversed'"),
        ("--target type --variables-in-rows", "does not apply"),
        ("--target type --delimiter ,", "does not apply"),
    ],
)
def test_bad_flags_are_refused(skmic, flags, message):
    cells().write_h5ad("cells.h5ad")
    assert message in skmic("rank", "cells.h5ad", *flags.split()).error


def test_a_file_that_is_cut_short_is_refused(skmic):
    cells().write_h5ad("cells.h5ad")
    Path("cut.h5ad").write_bytes(Path("cells.h5ad").read_bytes()[:9000])
    assert "is damaged" in skmic("rank", "cut.h5ad", "--target", "type").error
