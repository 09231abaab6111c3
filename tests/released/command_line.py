"""Describe the command line as a script meets it: flags, exit statuses and CSV columns."""

import argparse
import csv
import io
import os
import signal
import subprocess
import sys
from contextlib import chdir, redirect_stderr, redirect_stdout
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest import mock

from skmic.cli import main

TABLE = "a,b,c,y\n" + "".join(f"{i * 7 % 40},{i},{'uvw'[i % 3]},{i * i}\n" for i in range(40))
SHEET = "b,subject,site,case,dead\n" + "".join(
    f"{i},s{i // 2},{i // 20},{i // 2 % 2},{int(i % 4 > 0)}\n" for i in range(40)
)
WITH_SHEET = "data.csv --samples sheet.csv --sample-id b"
RUNS = (
    "rank data.csv --target y",
    "rank data.csv --target y --no-adjusted",
    "rank data.csv --target y --statistic tic",
    "rank data.csv --target y --level 0.05",
    "rank data.csv --target y --level 0.05 --test tic_e --correction none",
    "rank data.csv --target y -o out.csv",
    "select data.csv --target y",
    "select data.csv --target y --k 1 --keep b --reduced out.csv",
    "select data.csv --target y --weights a --level 0.2 --min-features-to-select 1",
    "select data.csv --target c --k 2 --class-weight balanced --groups a --interactions no",
    "select data.csv --target y --k cv",
    "select data.csv --target y --target c --k 2",
    f"select {WITH_SHEET} --target y --event dead --k 1 --reduced out.csv",
    f"rank {WITH_SHEET} --target case --groups subject --strata site --level 0.05",
    "pairs data.csv",
    "pairs data.csv data.csv --level 0.05",
    "pairs data.csv --statistic tic --adjusted",
    "rank data.csv --target absent",
    "rank absent.csv --target y",
    "rank data.csv --target y --alpha -1",
    "rank data.csv",
    "rank data.csv --target y --absent",
    "absent",
)


def _flags(parser):
    flags, positionals = {}, 0
    for action in parser._actions:
        positionals += not action.option_strings
        for name in action.option_strings or [f"argument {positionals}"]:
            flags[name] = {
                "default": action.default,
                "required": action.required,
                "values": action.nargs,
                "repeats": isinstance(action, argparse._AppendAction),
                "choices": action.choices and list(action.choices),
            }
    return flags


def commands():
    """Return the flags of the program and of each command, away from a terminal."""
    parse = mock.patch.object(
        argparse.ArgumentParser, "parse_args", autospec=True, side_effect=SystemExit
    )
    with parse as called:
        _call([])
    parser = called.call_args.args[0]
    (choice,) = (each for each in parser._actions if isinstance(each, argparse._SubParsersAction))
    return {name: _flags(each) for name, each in {"skmic": parser, **choice.choices}.items()}


def _call(arguments):
    output = io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True)
    with redirect_stdout(output), redirect_stderr(io.StringIO()):
        try:
            status = main(arguments)
        except SystemExit as stop:
            status = stop.code
    return status, output.buffer.getvalue().decode()


def _columns(text):
    return next(csv.reader(io.StringIO(text)), [])


def outcome(line):
    """Run a command; return its status, and the columns that it printed and that it saved."""
    with TemporaryDirectory() as folder, chdir(folder):
        Path("data.csv").write_text(TABLE)
        Path("sheet.csv").write_text(SHEET)
        status, printed = _call(line.split())
        saved = Path("out.csv").read_text() if Path("out.csv").exists() else ""
    return {"status": status, "printed": _columns(printed), "saved": _columns(saved)}


def statuses_when_stopped():
    """Return the exit statuses after Ctrl-C and for a closed pipe."""
    command = [sys.executable, "-m", "skmic", "rank", "-", "--target", "y", "--no-adjusted"]
    with subprocess.Popen(command, stdin=subprocess.PIPE) as interrupted:
        interrupted.stdin.write(TABLE.encode() * 5000)  # More than a pipe holds, so it is reading.
        interrupted.stdin.flush()
        interrupted.send_signal(signal.SIGINT)
    reader, writer = os.pipe()
    os.close(reader)
    piped = subprocess.run(command, input=TABLE.encode(), stdout=writer, stderr=subprocess.DEVNULL)
    os.close(writer)
    return {"Ctrl-C": interrupted.returncode, "closed pipe": piped.returncode}
