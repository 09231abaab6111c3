"""Rebuild the shipped null tables: ``python -m examples.benchmarks.null_tables WORK_FOLDER``."""

import argparse
from pathlib import Path

from skmic._common.atomic import save_arrays
from skmic._engine.executor import Executor
from skmic._null.tables import lookup

from .build import build_table
from .simulation import SEED, planned_tall_trials, planned_trials, run_trials

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("work", type=Path, help="holds the trials, so that a run can be resumed")
parser.add_argument("--output", type=Path, default=Path(lookup.__file__).parent)
parser.add_argument("--jobs", type=int, default=-1)
parser.add_argument("--effort", type=float, default=1.0, help="scales the numbers of trials")
arguments = parser.parse_args()
arguments.output.mkdir(parents=True, exist_ok=True)
executor = Executor(n_jobs=arguments.jobs, progress=True)
for settings in lookup.TABLE_SETTINGS:
    trials = planned_trials(settings, arguments.effort)
    trials |= planned_tall_trials(settings, arguments.effort)
    scores = run_trials(trials, arguments.work, settings, executor)
    table = build_table(scores, settings, SEED)
    save_arrays(arguments.output / lookup.table_name(settings), table)
