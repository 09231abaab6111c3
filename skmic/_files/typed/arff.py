"""Weka's ARFF. SciPy reads no sparse rows or strings, and liac-arff no dates."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from ..interface import Hints
from ..names import distinct_names
from .sparse import sparse_frame

_QUOTED = r"""'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+\""""
_VALUE = re.compile(rf"""\s*({_QUOTED}|[^,\t'"][^,\t]*|) *(?:([,\t])|$)""")
_ENTRY = re.compile(rf"\s*(\d+)\s+({_QUOTED}|[^,]*?)\s*(?:,|$)")
_ATTRIBUTE = re.compile(
    rf"@attribute\s+({_QUOTED}|[^\s{{]+)\s*(\{{.*\}}|\w+)\s*({_QUOTED}|\S*)", re.I
)
_EXACT_DIGITS = 15  # Of a double
_ESCAPES = {"n": "\n", "r": "\r", "t": "\t"}
_UNCOMMENTED = re.compile(rf"(?:(?<![^\s,{{])(?:{_QUOTED})|[^%])*+")
# The letters of Java's SimpleDateFormat, and those of strptime for one to four of them
_JAVA_DATES = {"y": "YyYY", "M": "mmbB", "E": "aaaA"} | {
    java: 4 * letter for java, letter in zip("dDHhamsSzZX", "djHIpMSfZzz", strict=True)
}


class _Attribute(NamedTuple):
    name: str
    kind: str  # numeric, nominal, string or date
    labels: list[str | None]
    date_format: str


def is_arff(content: bytes) -> bool:
    """Tell whether a relation or an attribute is declared after any comments."""
    return bool(re.match(rb"(?i)(?:\s*+%[^\n]*+)*+\s*@(relation|attribute)\s", content))


def _unquoted(text: str) -> str | None:
    if text[:1] in ("'", '"'):
        return re.sub(r"\\(.)", lambda found: _ESCAPES.get(found[1], found[1]), text[1:-1])
    return None if text == "?" else text


def _values(text: str) -> list[str | None]:
    if not re.search("['\"\t]", text):
        cells = (each.strip() for each in text.split(","))
        return [None if cell == "?" else cell for cell in cells]
    values = []
    place = 0
    while found := _VALUE.match(text, place):
        values.append(_unquoted(found[1].strip()))
        if not found[2]:
            return values
        place = found.end()
    raise ValueError("a quote is not closed")


def _attribute(line: str) -> _Attribute:
    found = _ATTRIBUTE.match(line)
    if not found:
        raise ValueError("that declares no attribute")
    name = _unquoted(found[1]) or ""
    kind = found[2].lower()
    if kind.startswith("{"):
        return _Attribute(name, "nominal", _values(found[2][1:-1]), "")
    if kind not in ("numeric", "real", "integer", "string", "date"):
        raise ValueError(f"skmic reads no attributes of the type {kind}")
    kind = kind if kind in ("string", "date") else "numeric"
    return _Attribute(name, kind, [], _unquoted(found[3]) or "")


def _dates(texts: Any, java: str) -> Any:
    """Follow the declared format. Only ISO 8601 may stand in for it, as that is never in doubt."""

    def translated(part: re.Match[str]) -> str:
        quoted, letter = part.groups()
        if not letter:
            return quoted or ""
        length = min(len(part[0]), 4)
        return "%" + _JAVA_DATES[letter][length - 1]

    with suppress(KeyError, ValueError):
        form = re.sub(r"'([^']*)'|([a-zA-Z])\2*", translated, java)
        form = form if "%p" in form else form.replace("%I", "%H")
        return pd.to_datetime(texts, format=form or "ISO8601", utc=True)
    with suppress(ValueError):
        return pd.to_datetime(texts, format="ISO8601", utc=True)
    raise ValueError(f"its dates cannot be read by their format {java!r}")


def _entries(line: str, width: int) -> dict[int, str | None]:
    """Return a row's values by their attributes' places. A sparse row leaves out its zeros."""
    if re.search(r",\s*\{[\d.]+\}$", line):
        raise ValueError("skmic reads no weights in braces; make them an attribute")
    if not line.startswith("{"):
        values = _values(line.removesuffix(","))
        if len(values) < width:  # Spaces part values too.
            parted = [_unquoted(word) for word in re.findall(rf"{_QUOTED}|[^\s,]+", line)]
            values = parted if len(parted) == width and "," not in line else values
        if len(values) != width:
            raise ValueError(f"it has {len(values)} values for {width} attributes")
        return dict(enumerate(values))
    inner = line[1:].removesuffix("}").strip()
    if not line.endswith("}") or _ENTRY.sub("", inner):
        raise ValueError("that is no whole sparse row")
    entries = {int(place): _unquoted(text) for place, text in _ENTRY.findall(inner)}
    if max(entries, default=0) >= width:
        raise ValueError(f"there is no attribute {max(entries)}")
    return entries


def _lines(content: bytes) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(content.splitlines(), 1):
        text = line.decode()
        if "%" in text:
            text = _UNCOMMENTED.findall(text)[0]
        text = text.strip()
        if text:
            yield number, text


def _number(text: str | None) -> float | int:
    if not text:
        return np.nan
    is_long_and_whole = len(text) > _EXACT_DIGITS and text.lstrip("-").isdigit()
    return int(text) if is_long_and_whole else float(text)


def _dense_column(attribute: _Attribute, rows: list[int], values: list[Any], n: int) -> Any:
    zero = {"numeric": 0.0, "nominal": attribute.labels[0] if attribute.labels else None}
    column = np.full(n, zero.get(attribute.kind), object)
    column[rows] = values
    if attribute.kind == "date":
        return _dates(column, attribute.date_format)
    if attribute.kind != "numeric":
        return pd.Categorical(column)
    return column if any(type(value) is int for value in values) else column.astype(float)


def read_arff(content: bytes, _: str, hints: Hints) -> Any:
    """Return the relation, with its declared types. Sparse numbers stay sparse."""
    attributes = list[_Attribute]()
    lines = _lines(content)
    number = 0
    n = 0
    is_sparse = False
    try:
        for number, line in lines:  # noqa: B007 - an error names it
            if line.lower().startswith("@data"):
                break
            if not line.lower().startswith("@relation"):
                attributes.append(_attribute(line))
        else:
            raise ValueError("no @data follows")
        rows = [list[int]() for _ in attributes]
        values = [list[Any]() for _ in attributes]
        allowed = [{*each.labels, None} for each in attributes]
        for number, line in lines:  # noqa: B007
            for place, text in _entries(line, len(attributes)).items():
                if text in hints.missing:
                    hints.missing.matched.add(str(text))
                    text = None
                kind = attributes[place].kind
                if kind == "nominal" and text not in allowed[place]:
                    raise ValueError(f"{text!r} is no value of {attributes[place].name!r}")
                rows[place].append(n)
                values[place].append(_number(text) if kind == "numeric" else text)
            n = n + 1
            is_sparse = is_sparse or line.startswith("{")
    except ValueError as error:
        raise ValueError(f"on line {number:,}, {error}") from None

    names = distinct_names([each.name for each in attributes])
    thin = [k for k, each in enumerate(attributes) if is_sparse and each.kind == "numeric"]
    starts = np.cumsum([0, *(len(rows[k]) for k in thin)])
    stored_values = [value for k in thin for value in values[k]]
    stored_rows = [row for k in thin for row in rows[k]]
    shape = (n, len(thin))
    matrix = sparse.csc_array((stored_values, stored_rows, starts), shape=shape, dtype=float)
    frame = sparse_frame(matrix, [names[k] for k in thin])
    rest = sorted(set(range(len(names))) - set(thin))
    dense = {names[k]: _dense_column(attributes[k], rows[k], values[k], n) for k in rest}
    return pd.concat([frame, pd.DataFrame(dense, index=range(n))], axis=1)[names]
