"""Rebuild the shipped null tables: ``python -m skmic._null.generate WORK_FOLDER``."""

import argparse
from pathlib import Path

from .._common.atomic import save_arrays
from .._common.options import check_options
from .tables.build import build_table
from .tables.lookup import TABLE_SETTINGS, table_name
from .tables.simulation import SEED, planned_tall_trials, planned_trials, run_trials


def main() -> None:
    """Simulate what the work folder lacks, then write the tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path, help="holds the trials, so that a run can be resumed")
    parser.add_argument("--output", type=Path, default=Path(__file__).parent / "tables")
    parser.add_argument("--jobs", type=int, default=-1)
    parser.add_argument("--effort", type=float, default=1.0, help="scales the numbers of trials")
    arguments = parser.parse_args()
    arguments.output.mkdir(parents=True, exist_ok=True)
    options = check_options({"n_jobs": arguments.jobs, "random_state": SEED, "progress": True})
    for settings in TABLE_SETTINGS:
        trials = planned_trials(settings, arguments.effort)
        trials |= planned_tall_trials(settings, arguments.effort)
        scores = run_trials(trials, arguments.work, options._replace(settings=settings))
        save_arrays(arguments.output / table_name(settings), build_table(scores, settings, SEED))


if __name__ == "__main__":
    main()
