"""Time, peak memory and Ctrl-C on large jobs, each in a process of its own (Linux)."""

import os
import signal
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

from _common import parse_arguments, print_table

PRELUDE = """
import sys, time
from pathlib import Path
import numpy as np
from scipy import sparse
from sklearn.feature_selection import mutual_info_regression
from _datasets import load_colon, load_spellman
from skmic import JointSelector, best_grid, mic, mic_test, precompile, tic, top_pairs

def megabytes(field):
    return int(Path("/proc/self/status").read_text().split(field)[1].split()[0]) / 1024

rng = np.random.default_rng(0)
mic_test(rng.random((1000, 300)).round(2), rng.random(1000) < 0.5)  # Load the kernels.
"""
MEASURE = """
Path("/proc/self/clear_refs").write_text("5")  # Forget the peak so far.
before, started = megabytes("VmRSS:"), time.perf_counter()
{call}
print(time.perf_counter() - started, megabytes("VmHWM:"), megabytes("VmHWM:") - before)
"""


def start(code: str, **environment: str) -> subprocess.Popen:
    variables = os.environ | {"PYTHONPATH": str(Path(__file__).parents[1])} | environment
    return subprocess.Popen(
        [sys.executable, "-uc", code], env=variables, stdout=subprocess.PIPE, text=True
    )


def run(code: str, **environment: str) -> list[float]:
    process = start(code, **environment)
    output, _ = process.communicate()
    if process.returncode:
        sys.exit("A measurement failed.")
    return list(map(float, output.split()))


def table(rows: int, columns: int, target: str = "rng.random(len(X))") -> str:
    shape = min(rows, 100) if arguments.quick else rows, columns // SHRINK or 1
    return f"X = rng.random({shape}); y = {target}"


def jobs() -> None:
    score, rival = "mic(X, y)", "mutual_info_regression(X, y)"
    sine = "np.sin(12 * X[:, 0]) + 0.4 * rng.normal(size=len(X))"
    shape = 2000, 100_000 // SHRINK
    thin = f"X = sparse.random_array({shape}, density=0.01, format='csr'); y = rng.random(2000)"
    cases = {
        "One pair of 300,000": (table(300_000, 1), score),
        "The same, `mutual_info_regression`": (table(300_000, 1), rival),
        "One pair of 300,000, noisy sine": (table(300_000, 1, sine), score),
        "One pair of 1,000,000": (table(1_000_000, 1), score),
        "100 x 50,000 (40 MB)": (table(100, 50_000), score),
        "100 x 200,000 (160 MB)": (table(100, 200_000), score),
        "10,000 x 500 (40 MB)": (table(10_000, 500), score),
        "10,000 x 2,000 (160 MB)": (table(10_000, 2000), score),
        "Sparse 2,000 x 100,000, 1% filled": (thin, score),
        "The same against two classes": (thin + " > 0.5", score),
        "`JointSelector(20)`, 200 x 100,000 (160 MB)": (
            table(200, 100_000) + "; JointSelector(2).fit(X[:, :9], y)",
            "JointSelector(20).fit(X, y)",
        ),
        "`JointSelector(20)`, 1,000,000 x 100 (800 MB)": (
            table(1_000_000, 100, "X[:, :9].sum(axis=1)")
            + "; JointSelector(2).fit(X[:99], y[:99])",
            "JointSelector(20).fit(X, y)",
        ),
        "The same against ten classes": (
            table(1_000_000, 100, "X[:, :2].sum(axis=1) // 0.2")
            + "; JointSelector(2).fit(X[:99], y[:99])",
            "JointSelector(20, target='nominal').fit(X, y)",
        ),
        "`top_pairs`, 1,000 x 200 (19,900 pairs)": (table(1000, 200), "top_pairs(X)"),
    }
    if arguments.quick:
        cases = dict(list(cases.items())[-4::3])
    elif arguments.data:
        folder = f"Path({str(arguments.data)!r})"
        cases["`top_pairs` on Spellman, two threads"] = (
            f"X = load_spellman({folder})",
            "top_pairs(X, n_jobs=2)",
        )
        cases["`mic_test` on Colon"] = f"X, y = load_colon({folder})", "mic_test(X, y)"

    def rows() -> Iterator[list]:
        for name, (setup, call) in cases.items():
            seconds, peak, extra = run(PRELUDE + setup + MEASURE.format(call=call))
            yield [name, f"{seconds:.1f}", f"{peak:.0f}", f"{extra:.0f}"]

    print_table("Large jobs", ["Job", "Seconds", "Peak MB", "Extra MB"], rows())


def delays() -> None:
    def interrupt(call: str) -> float:
        waiting = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
        waits = f"try:\n print(); {call}; time.sleep(60)\nexcept KeyboardInterrupt: pass"
        process = start("\n".join([PRELUDE, waiting, "precompile()", table(1_000_000, 1), waits]))
        process.stdout.readline()
        time.sleep(1)
        started = time.perf_counter()
        process.send_signal(signal.SIGINT)
        process.communicate()
        return time.perf_counter() - started

    calls = ("mic(X, y)", "tic(X, y)", "mic_test(X.round(3), y)", "best_grid(X[:, 0], y)")
    rows = (
        [f"`{call}`", f"{interrupt(call):.1f}"] for call in calls[: 1 if arguments.quick else None]
    )
    print_table("Ctrl-C to exit, in one pair of a million", ["Call", "Seconds"], rows)


SECTIONS = {section.__name__: section for section in (jobs, delays)}
arguments = parse_arguments(__doc__, SECTIONS)
SHRINK = 100 if arguments.quick else 1
for name in arguments.only:
    SECTIONS[name]()
