"""Run the code in the manual's pages, and check or update the outputs and pictures that they show.

A ``python`` block is followed by a ``text`` block with what it prints, and by the picture that it
draws. A ``console`` block holds a command after "$ " and what a terminal then shows. ``sh`` blocks
are not run. Each page runs in an empty folder, with whichever skmic is installed.
"""

import argparse
import contextlib
import difflib
import io
import os
import re
import shlex
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import matplotlib.pyplot as plt

DOCS = Path(__file__).resolve().parent
BLOCK = re.compile(
    r"^```(?P<language>python|console)\n(?P<code>.*?)^```\n(?:\n```text\n.*?^```\n)?"
    r"(?P<picture>\n!\[[^\]]*\]\((?P<path>[^)]*)\)\n)?",
    re.M | re.S,
)


def in_terminal(command: str) -> str:
    """Return what a terminal shows of a command, less the notice of a first compilation."""
    reading, writing = os.openpty()
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    arguments = shlex.split(command.replace("\\\n", ""))
    streams = {"stdout": writing, "stderr": subprocess.PIPE, "env": os.environ | {"PATH": path}}
    with subprocess.Popen(arguments, text=True, **streams) as process:
        os.close(writing)
        shown = b""
        with open(reading, "rb", buffering=0) as terminal, contextlib.suppress(OSError):
            while piece := terminal.read(4096):  # Linux ends it with an error.
                shown += piece
        notes = process.communicate()[1]
    if process.returncode:
        raise RuntimeError(f"{command} failed:\n{notes}")
    return re.sub(r"(?m)^skmic: compiling .*\n", "", notes) + shown.decode().replace("\r", "")


def run_page(page: Path, saves_pictures: bool) -> str:
    """Return the page with the outputs that its code gives now."""
    namespace = {"__name__": "__main__"}

    def run_block(block: re.Match[str]) -> str:
        if block["language"] == "console":
            command = re.match(r"\$ ((?:.*\\\n)*.*\n)", block["code"])[1]
            shown = f"```console\n$ {command}{in_terminal(command)}```\n"
        else:
            with contextlib.redirect_stdout(io.StringIO()) as printed:
                exec(compile(block["code"], page.name, "exec"), namespace)
            output = re.sub(r"(?m) +$", "", printed.getvalue())
            shown = f"```python\n{block['code']}```\n" + f"\n```text\n{output}```\n" * bool(output)
        if block["picture"]:
            drawn = Path(Path(block["path"]).name)
            if block["language"] == "python":
                (number,) = plt.get_fignums()
                plt.figure(number).savefig(drawn, dpi=100)
            picture = drawn.read_bytes()  # Fails if the block drew no such picture.
            if saves_pictures:
                (page.parent / block["path"]).write_bytes(picture)
        plt.close("all")
        return shown + (block["picture"] or "")

    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        return BLOCK.sub(run_block, page.read_text("utf-8"))


def main() -> int:
    """Return 1 if some page shows an output that its code does not give."""
    parser = argparse.ArgumentParser(description=__doc__)
    every = [DOCS.parent / "README.md", *sorted(DOCS.glob("*.md"))]
    every.remove(DOCS / "anndata.md")  # make test-anndata runs it, in an environment with anndata.
    parser.add_argument("pages", nargs="*", type=Path, default=every)
    parser.add_argument("--update", action="store_true", help="write the outputs and pictures")
    arguments, status = parser.parse_args(), 0
    plt.switch_backend("Agg")
    warnings.simplefilter("error", UserWarning)
    for page in map(Path.resolve, arguments.pages):
        shown, found = page.read_text("utf-8"), run_page(page, arguments.update)
        if arguments.update:
            page.write_text(found, "utf-8")
        elif found != shown:
            lines = shown.splitlines(keepends=True), found.splitlines(keepends=True)
            sys.stderr.writelines(difflib.unified_diff(*lines, page.name, "its code's output"))
            status = 1
    return status


if __name__ == "__main__":
    sys.exit(main())
