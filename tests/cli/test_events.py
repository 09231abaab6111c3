"""Which value of a column is the event."""

import numpy as np
import pandas as pd
import pytest

from skmic import DataWarning, JointSelector

RNG = np.random.default_rng(0)
TABLE = pd.DataFrame(RNG.normal(size=(300, 3)).round(3), columns=["marker", "distance", "noise"])
DEATH, LEAVING = (RNG.exponential(np.exp(-TABLE[name])) for name in ("marker", "distance"))
TABLE["time"] = np.minimum(DEATH, LEAVING).round(4)
HAS_DIED = DEATH < LEAVING


def select(skmic, name, event, censored, flag, *more):
    TABLE.assign(**{name: np.where(HAS_DIED, event, censored)}).to_csv("trial.csv", index=False)
    return skmic("select", "trial.csv", "--target", "time", "--k", 1, "--event", flag, *more)


@pytest.mark.parametrize(
    ("name", "event", "censored", "flag"),
    [
        ("status", 1, 0, "status"),
        ("status", 1.0, 0.0, "status"),
        ("status", True, False, "status"),
        ("status", "Y", "N", "status"),
        ("relapse_free_survival_event", 1, 0, "relapse_free_survival_event"),
        ("inactive", 1, 0, "inactive"),
        ("no_show", 1, 0, "no_show"),
        ("vital", "Dead", "Alive", "vital"),
        ("OS_STATUS", "1:DECEASED", "0:LIVING", "os_status"),
        ("DSS", "1:DEAD WITH TUMOR", "0:ALIVE OR DEAD TUMOR FREE", "DSS"),
        ("censoring", "event", "censored", "censoring"),
        ("CNSR", 0, 1, "CNSR=0"),
        ("status", 2, 1, "status=2.0"),
        ("status", "Dead", "Lost", "status=dead"),
        ("OS_STATUS", "1:DECEASED", "0:LIVING", "OS_STATUS=DECEASED"),
        ("dead=1", 1, 0, "dead=1"),
        ("a=b", "x=y", "z", "a=b=x=y"),
    ],
)
def test_the_event_is_read_and_said(skmic, name, event, censored, flag):
    run = select(skmic, name, event, censored, flag)
    assert run.table["feature"].tolist() == ["marker"]
    written = "1" if event is not True and event == 1 else str(event)
    assert f"{HAS_DIED.sum()} events, where {name!r} is {written!r}; censored where" in run.err


@pytest.mark.parametrize(
    ("name", "event", "censored"),
    [
        ("CNSR", 0, 1),
        ("is_censored", "no", "yes"),
        ("alive", False, True),
        ("disease_free", "no", "yes"),
        ("no_event", 0, 1),
        ("Survival", 0, 1),
        ("survivor", "N", "Y"),
        ("lost_to_followup", 0, 1),
        ("isActive", False, True),
        ("status", 2, 1),
        ("status", "Dead", "Lost"),
    ],
)
def test_a_doubtful_event_stops_the_run(skmic, name, event, censored):
    assert f"--event '{name}=" in select(skmic, name, event, censored, name).error


def test_a_value_that_never_occurs_is_refused(skmic):
    error = select(skmic, "status", "Dead", "Alive", "status=Died").error
    assert "No value of 'status' is 'Died'. It holds 'Alive', 'Dead'" in error
    assert "no column 'state'" in select(skmic, "status", 1, 0, "state=1").error


def test_it_may_be_declared_categorical_be_missing_and_come_from_a_sheet(skmic):
    assert select(skmic, "dead", 1, 0, "dead", "--categorical", "dead").status == 0
    TABLE.drop(columns="time").rename_axis("id").to_csv("genes.csv")
    status = np.where(np.arange(300) < 20, "[Not Available]", np.where(HAS_DIED, "D", "A"))
    TABLE[["time"]].assign(status=status).rename_axis("id").to_csv("sheet.csv")
    flags = "--samples", "sheet.csv", "--target", "time", "--event", "status=D"
    run = skmic("rank", "genes.csv", *flags)
    assert f"{HAS_DIED[20:].sum()} events" in run.err
    assert run.table.loc[0, ["feature", "complete_rows"]].tolist() == ["marker", 280]


@pytest.mark.parametrize("name", ["CNSR", "event_free", "still_alive"])
def test_python_warns_of_a_flag_for_censoring(name):
    y = pd.DataFrame({name: ~HAS_DIED, "AVAL": TABLE["time"]})
    with pytest.warns(DataWarning, match=f"'{name}' is taken as the event"):
        JointSelector(1, target="survival").fit(TABLE.drop(columns="time"), y)
