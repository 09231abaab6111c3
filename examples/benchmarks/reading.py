"""The command's reader on files of 500 MB, beside Arrow's, each in a process of its own (Linux)."""

import io
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from _common import parse_arguments, print_table

MEASURE = """
import sys, time
from pathlib import Path
import pyarrow, pyarrow.csv
from skmic._files.interface import Hints
from skmic._files.reading import read_table

def peak():
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024

path, reader, threads, in_rows = sys.argv[1:]
pyarrow.set_cpu_count(int(threads))
before, started = peak(), time.perf_counter()
if reader == "arrow":
    pyarrow.csv.read_csv(path)
else:
    read_table(path, Hints(variables_in_rows=bool(in_rows)))
print(time.perf_counter() - started, peak() - before)
"""
FILES = {  # Columns, the format of a cell, and what starts each line
    "50 columns, 6 decimals": (50, "%.6f", ""),
    "50 columns, 17 digits": (50, "%.17g", ""),
    "50 columns of one digit": (50, "%d", ""),
    "50 columns and a label": (50, "%.3f", "yes,"),
    "5,000 columns": (5000, "%.4f", ""),
    "Variables in rows, 500 samples": (500, "%.4f", "gene,"),
}


def write(path: Path, columns: int, form: str, start: str) -> None:
    values = np.random.default_rng(0).uniform(0, 9, (10**5 // columns, columns))
    np.savetxt(lines := io.BytesIO(), values, start + ",".join([form] * columns))
    with path.open("wb") as file:
        file.write(",".join(f"x{k}" for k in range(columns + bool(start))).encode() + b"\n")
        while file.tell() < (2 if arguments.quick else 500) * 10**6:
            file.write(lines.getvalue())


def measure(*given: object) -> np.ndarray:
    command = [sys.executable, "-c", MEASURE, *map(str, given)]
    runs = [subprocess.check_output(command).split() for _ in range(1 if arguments.quick else 2)]
    return np.array(runs, float).min(axis=0)


def rows(path: Path) -> Iterator[list]:
    for name, shape in list(FILES.items())[: 1 if arguments.quick else None]:
        write(path, *shape)
        in_rows, cells = "yes" * name.startswith("Variables"), []
        for threads in (1, 2):
            (seconds, peak), (peer, _) = (measure(path, r, threads, in_rows) for r in ("", "arrow"))
            cells += [f"{seconds / peer:.1f}"]
        yield [name, f"{seconds:.1f}", *cells, f"{peak / path.stat().st_size:.1f}"]


arguments = parse_arguments(__doc__)
with tempfile.TemporaryDirectory() as folder:
    header = ["File", "Seconds", "Over Arrow, one thread", "Two threads", "Memory over its size"]
    print_table("Reading", header, rows(Path(folder, "table.csv")))
