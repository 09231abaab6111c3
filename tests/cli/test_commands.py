import io
import os
import signal
import subprocess
import sys
from contextlib import redirect_stdout
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from skmic import JointSelector, __version__, mic, top_pairs
from skmic.cli import main
from tests.processes import run_python
from tests.samples import outside_data, with_a_leak

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals or a terminal")


@with_a_leak
def test_select_lists_the_picks_and_writes_the_reduced_table(skmic, frame, saved):
    run = skmic(
        "select",
        saved,
        "--target",
        "y",
        "--keep",
        "count",
        "-o",
        "picks.csv",
        "--reduced",
        "less.csv",
        "--plot",
        "picks.png",
    )
    X = frame.drop(columns="y")
    selector = JointSelector("auto", keep=["count"], nan_policy="category").fit(X, frame["y"])
    picks = pd.read_csv("picks.csv")
    assert (run.status, run.out) == (0, "")
    assert picks["feature"].tolist() == X.columns[selector.selection_order_].tolist()
    assert_allclose(picks["gain"], selector.gains_)
    kept = frame[[*selector.get_feature_names_out(), "y"]]
    assert Path("less.csv").read_text("utf-8-sig") == kept.to_csv(index=False, lineterminator="\n")
    assert Path("picks.png").read_bytes().startswith(b"\x89PNG")


def test_pairs_within_one_file_and_between_two(skmic, frame, saved):
    expected = top_pairs(frame, k=3, nan_policy="category")
    table = skmic("pairs", saved, "--k", 3, "--plot", "pairs.svg").table
    assert table.columns.tolist() == list(expected)
    assert_allclose(table["mic"], expected["mic"])
    frame[["y"]].to_csv("y.csv", index=False)
    table = skmic(
        "pairs", saved, "y.csv", "--drop", "city", "--level", 0.001, "--test", "tic_e"
    ).table
    assert set(table["feature_a"]) == {"y", "day", "Größe"}
    frame[:50].to_csv("short.csv", index=False)
    assert "short.csv has 50 samples" in skmic("pairs", saved, "short.csv").error


def test_flags_are_the_librarys_options(skmic, frame, saved):
    flags = "--no-adjusted --nan-policy omit --method equi --alpha 0.7 --c 5 --categorical count"
    table = skmic("rank", saved, "--target", "y", "--drop", "day", *flags.split()).table
    options = {"nan_policy": "omit", "method": "equi", "alpha": 0.7, "c": 5}
    expected = mic(frame[table["feature"]], frame["y"], categorical_features=["count"], **options)
    assert_allclose(table["mic"], expected)
    assert len(table) == 4


def test_standard_error_says_how_the_target_and_ids_were_read(skmic, frame):
    frame.assign(row=range(80), code=[f"c{i}" for i in range(80)]).to_csv("ids.csv", index=False)
    notes = skmic("rank", "ids.csv", "--target", "count").err
    assert "look like IDs, which --drop leaves out: 'row', 'code'" in notes
    assert "'count': numbers, with" in notes
    assert (
        " classes\n"
        in skmic("rank", "ids.csv", "--target", "count", "--target-type", "nominal").err
    )


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("rank data.csv --target Grosse", "Did you mean 'Größe'?"),
        ("rank data.csv --target y --drop citty", "Did you mean 'city'?"),
        ("rank data.csv", "--target"),
        ("rank absent.csv --target y", "absent.csv: No such file"),
        ("rank . --target y", "directory"),
        ("rank data.csv --target y --k some", "--k must be"),
        ("rank data.csv --target y --level 5", "--level must lie"),
        ("rank data.csv --target y --nan-policy raise", "--nan-policy omit"),
        ("rank data.csv --target y --encoding nine", "unknown"),
        ("rank data.csv --target y -o ./data.csv", "also an input"),
        ("rank data.csv --target y -o no/folder.csv", "folder does not exist"),
        ("rank data.csv --target y -o out.xlsx", "results are CSV"),
        ("rank data.csv --target y --plot out.txt", "must end in"),
        ("select data.csv --target y -o a.csv --reduced a.csv", "another output"),
        ("select data.csv --target y --keep y", "Cannot keep 'y'"),
    ],
)
def test_a_mistake_gets_one_line_and_changes_nothing(skmic, saved, arguments, cause):
    before = Path(saved).read_bytes()
    assert cause in skmic(*arguments.split()).error
    assert (os.listdir(), Path(saved).read_bytes()) == ([saved], before)


def test_a_link_to_the_input_is_not_written_over(skmic, saved):
    os.link(saved, "link.csv")
    assert "also an input" in skmic("rank", saved, "--target", "y", "-o", "link.csv").error


def test_files_without_inode_numbers_are_told_apart_by_name(skmic, saved, monkeypatch):
    def without_inode(path, real=os.stat, **options):
        found = real(path, **options)
        return os.stat_result((found[0], 0, *found[2:]))

    Path("out.csv").touch()
    monkeypatch.setattr(os, "stat", without_inode)
    assert "also an input" in skmic("rank", saved, "--target", "y", "-o", f"./{saved}").error
    assert skmic("rank", saved, "--target", "y", "-o", "out.csv").status == 0


def test_a_failed_write_leaves_the_old_file(skmic, saved, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device", "out.csv")

    Path("out.csv").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    assert "No space left" in skmic("rank", saved, "--target", "y", "-o", "out.csv").error
    assert (sorted(os.listdir()), Path("out.csv").read_text()) == ([saved, "out.csv"], "old")


def test_names_stay_text_in_a_spreadsheet_and_on_a_terminal(skmic, frame, monkeypatch):
    frame = frame.rename(columns={"day": "=1+1", "count": "\x1b[2J", "rate": "名前"})
    frame.assign(city="@" + frame["city"]).to_csv("odd.csv", index=False)
    command = "select", "odd.csv", "--target", "y", "--k", "all"
    assert "'=1+1" in skmic(*command, "--reduced", "less.csv").table["feature"].tolist()
    assert pd.read_csv("less.csv")["city"].str.startswith("'@").all()
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    shown = skmic(*command).out
    assert "\n=1+1 " in shown
    assert "\\x1b[2J" in shown
    assert "\x1b" not in shown + skmic(*command[:3], "\x1b[2").err
    assert len({len(line) + 2 * ("名" in line) for line in shown.splitlines()}) == 1


def test_help_and_version_import_no_heavy_library():
    output = run_python("""
        import contextlib, sys
        from skmic.cli import main
        for flags in (["--version"], ["rank", "--help"]):
            with contextlib.suppress(SystemExit):
                main(flags)
        print({"numpy", "numba", "pandas", "sklearn"} & set(sys.modules))
    """)
    assert output.startswith(f"skmic {__version__}\nusage: skmic rank")
    assert output.endswith("set()")


def test_without_the_extra_it_says_how_to_get_it(skmic, saved, monkeypatch):
    monkeypatch.setitem(sys.modules, "clevercsv", None)
    assert "pip install 'skmic[cli]'" in skmic("rank", saved, "--target", "y").error


def start(*arguments):
    def restore_ctrl_c():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen(
        [sys.executable, "-m", "skmic", *arguments], preexec_fn=restore_ctrl_c, **pipes
    )


@posix_only
@pytest.mark.slow
def test_ctrl_c_and_a_closed_pipe_end_quietly(skmic, saved):
    with start(
        "rank", saved, "--target", "y", "--level", "0.05", "--n-permutations", "99999999"
    ) as process:
        while "target" not in process.stderr.readline():
            assert process.poll() is None
        process.send_signal(signal.SIGINT)
        assert (process.communicate(timeout=60), process.returncode) == (("", ""), 130)
    with start("rank", saved, "--target", "y") as process:
        process.stdout.close()
        assert all(line.startswith("skmic: ") and "error" not in line for line in process.stderr)
        assert process.wait(120) == 141


IN_ROWS = {"header": None, "index_col": 0}


@pytest.mark.parametrize(
    ("name", "target", "flags", "reading"),
    [
        ("tables/titanic.csv", "Survived", "", {}),
        ("tables/telco.csv", "Churn", "", {"na_values": " "}),
        ("tables/ames.csv", "SalePrice", "", {"index_col": 0}),
        (
            "tables/horse-colic.csv",
            "24",
            "--no-header",
            {"na_values": "?", "names": list(map(str, range(1, 29)))},
        ),
        ("tables/MLB2008.csv", "SALARY", "--variables-in-rows --no-header", IN_ROWS),
        ("spellman.csv.gz", "time", "--variables-in-rows", IN_ROWS),
        ("colon.tsv.gz", "Genes", "--variables-in-rows", IN_ROWS | {"sep": "\t"}),
    ],
)
@pytest.mark.filterwarnings("ignore::pandas.errors.DtypeWarning")
@pytest.mark.slow
def test_real_files_score_as_in_python(skmic, name, target, flags, reading):
    path = outside_data(name)
    table = skmic("rank", path, "--target", target, "--no-adjusted", *flags.split()).table
    X = pd.read_csv(path, **reading).T if "rows" in flags else pd.read_csv(path, **reading)
    y = X.pop(target)
    scores = mic(X.astype(float) if "rows" in flags else X, y, nan_policy="category")
    assert_allclose(table["mic"], np.sort(scores)[::-1], atol=1e-12)
    assert table["feature"][0] in X.columns[scores == scores.max()]


@pytest.mark.slow
def test_the_datasaurus(skmic):
    path = outside_data("datasaurus.tsv")
    table = skmic("pairs", path, "--variables-in-rows", "--level", 0.05, "--test", "tic_e").table
    expected = top_pairs(pd.read_csv(path, sep="\t", index_col=0).T, level=0.05, test="tic_e")
    assert table["feature_a"].tolist() == expected["feature_a"].tolist()
    assert_allclose(table["mic"], expected["mic"])


def test_select_takes_weights_groups_and_a_level(skmic, frame):
    frame["y"], frame["count"] = frame["y"] > 5, frame["count"] + 1
    frame.assign(visit=np.arange(80) // 4).to_csv("data.csv", index=False)
    flags = "--level 0.2 --min-features-to-select 2 --class-weight balanced"
    run = skmic(*f"select data.csv --target y --weights count --groups visit {flags}".split())
    options = {"level": 0.2, "min_features_to_select": 2, "class_weight": "balanced"}
    selector, X = (
        JointSelector("auto", nan_policy="category", **options),
        frame.drop(columns=["y", "count"]),
    )
    selector.fit(X, frame["y"], frame["count"], np.arange(80) // 4)
    assert run.table["feature"].tolist() == X.columns[selector.selection_order_].tolist()
    assert_allclose(run.table["gain"], selector.gains_)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--weights rate", "error: --weights is missing"),
        ("--weights Coun", "Did you mean 'count'"),
        ("--groups city", "error: --groups has too few labels: 3"),
        ("--class-weight balanced", "error: --class-weight needs classes, but the target"),
        ("--min-features-to-select -1", "error: --min-features-to-select must be"),
        ("--drop Größe --drop day --level 0.001", "set --min-features-to-select."),
    ],
)
def test_select_speaks_of_its_own_flags(skmic, saved, flags, message):
    assert message in skmic("select", saved, "--target", "y", *flags.split()).err


def test_auto_alpha(skmic, saved):
    auto, fixed = (skmic("rank", saved, "--target", "y", "--alpha", a) for a in ("auto", 0.75))
    assert auto.table.equals(fixed.table)
    assert "neither a number nor auto" in skmic("pairs", saved, "--alpha", "high").error


def test_select_chooses_k_by_cross_validation_and_says_so_when_auto_stops(skmic, saved, tmp_path):
    assert "--k auto is a significance test" in skmic("select", saved, "--target=y").err
    run = skmic("select", saved, "--target=y", "--k=cv", "--plot=cv.svg")
    assert run.table.columns.tolist() == ["feature", "gain", "score", "frequency"]
    assert run.table.iloc[0].tolist()[::3] == ["day", 1]
    assert "significance test" not in run.err
    assert "frequency is the share of the folds" in run.err
    picture = (tmp_path / "cv.svg").read_text()
    assert "Number of features" in picture
    assert "Target: 'y'" in picture
    assert len(skmic("select", saved, "--target=y", "--k=0.5").table) == 2


def test_select_for_several_targets_and_for_survival(skmic, rng):
    table = pd.DataFrame(rng.normal(size=(300, 4)), columns=list("abcd"))
    table["u"], table["v"] = table["a"] + rng.normal(size=300), np.where(table["b"] > 0, "hi", "lo")
    table["time"], table["dead"] = rng.exponential(np.exp(table["c"])), rng.random(300) < 0.7
    table.to_csv("t.csv", index=False)
    picks = skmic("select", "t.csv", "--target=u", "--target=v").table
    assert dict(zip(picks["feature"], picks["targets"], strict=True)) == {"a": "u", "b": "v"}
    run = skmic("select", "t.csv", "--target=time", "--event=dead", "--reduced=r.csv")
    assert run.table["feature"].tolist() == ["c"]
    assert pd.read_csv("r.csv").columns.tolist() == ["c", "dead", "time"]
    assert "event must be 1 or True" in skmic("select", "t.csv", "--target=time", "--event=v").error
    assert skmic("select", "t.csv", "--target=u", "--target=v", "--event=dead").status == 2


def test_the_output_may_go_to_a_stream_of_text_as_in_a_notebook(skmic, rng):
    pd.DataFrame(rng.normal(size=(50, 3)), columns=["a", "é", "y"]).to_csv("t.csv", index=False)
    with redirect_stdout(io.StringIO()) as stream:
        assert main(["rank", "t.csv", "--target=y"]) == 0
    assert stream.getvalue() == skmic("rank", "t.csv", "--target=y").out
