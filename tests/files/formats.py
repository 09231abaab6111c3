"""One frame, saved in every format that the command reads."""

from pathlib import Path

import pyreadstat
import pytest
from sklearn.datasets import dump_svmlight_file

from tests.files.saving import save, text
from tests.internals import limits


def _arff(frame, path):
    head = "".join(f"@attribute {name} numeric\n" for name in frame)
    save(f"@relation r\n{head}@data\n" + text(frame, header=False), path)


def _folder(frame, path):
    Path(path).mkdir()
    frame.to_parquet(Path(path, "part.parquet"))


WRITERS = {
    "text": lambda frame, path: frame.to_csv(path, index=False),
    "large text": lambda frame, path: frame.to_csv(path, index=False),
    "workbook": lambda frame, path: frame.to_excel(path, index=False),
    "Parquet": lambda frame, path: frame.to_parquet(path),
    "large Parquet": lambda frame, path: frame.to_parquet(path),
    "folder": _folder,
    "Stata": lambda frame, path: frame.to_stata(path, write_index=False),
    "SPSS": pyreadstat.write_sav,
    "SAS": pyreadstat.write_xport,
    "ARFF": _arff,
    "libsvm": lambda frame, path: dump_svmlight_file(frame.iloc[:, 1:], frame["label"], path),
}


@pytest.fixture(params=WRITERS)
def in_format(request):
    """Give a call that saves a frame of numbers, whose first column is label."""

    def write(frame):
        WRITERS[request.param](frame, "table.xlsx")
        return "table.xlsx"

    write.kind, least = request.param, 0 if "large" in request.param else 2**30
    with limits(large_file_bytes=least, fewest_block_bytes=64, parquet_cells=least):
        yield write
