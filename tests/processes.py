"""Run code in a fresh interpreter."""

import os
import subprocess
import sys
import textwrap

# Defines compiled(), which returns the names of the functions compiled since it was last called.
COUNT_COMPILED = """
import re
from numba.core import event
event.register("numba:run_pass", passes := event.RecordingListener())
def compiled():
    names = {re.sub("_[0-9a-f]{12}$", "", each.data["qualname"]) for _, each in passes.buffer}
    passes.buffer.clear()
    return names
"""


def run_python(code, cwd=None, **environment):
    done = subprocess.run(
        [sys.executable, "-c", textwrap.dedent(code)],
        env=os.environ | environment,
        cwd=cwd,
        capture_output=True,
        text=True,
        timeout=600,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout.strip()
