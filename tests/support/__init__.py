"""Reaching the product as its users do."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import addin

ROOT = Path(__file__).resolve().parents[2]


def need(available, what):
    """Skip on a user's machine, and fail in CI."""
    if not available:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {what}")


def shared(name):
    """A file of the shared material, which is not part of the repository."""
    path = ROOT.parent / "shared" / name
    need(path.exists(), f"../shared/{name}")
    return path


def reference(name):
    return json.loads(shared(f"reference/{name}.json").read_text(encoding="utf-8"))


def assert_spills(result):
    assert result and len({len(row) for row in result}) == 1
    for cell in (cell for row in result for cell in row):
        assert type(cell) in (int, float, str, bool), repr(cell)
        assert len(cell) <= 255 if isinstance(cell, str) else np.isfinite(cell), cell


def rows(name, *arguments):
    result = addin.call(name, *arguments)
    assert not str(result[0][0]).startswith("#ERROR"), result[0][0]
    assert_spills(result)
    return result


def frame(name, *arguments):
    head, *body = rows(name, *arguments)
    return pd.DataFrame([[np.nan if cell == "" else cell for cell in row] for row in body], columns=head)


def summary(name, *arguments):
    head, *body = rows(name, *arguments)
    return {row[head.index("name")]: row[head.index("value")] for row in body}


def notes(name, *arguments):
    """All the notes of a table or a summary, as one text."""
    head, *body = rows(name, *arguments)
    if "note" in head:
        return " ".join(row[c] for c, name in enumerate(head) if "note" in name for row in body if row[c])
    return " ".join(row[head.index("value")] for row in body if row[head.index("name")] == "note")


def number(name, *arguments):
    [[value]] = rows(name, *arguments)
    return value


def refusal(name, *arguments):
    [[text]] = addin.call(name, *arguments)
    assert str(text).startswith("#ERROR:") and len(text) <= 255, text
    return text


def shell(*words, **how):
    command = [sys.executable, "-m", "addin", *map(str, words)]
    if not {"input", "stdin"} & how.keys():
        # Under Wine, the standard input that a test would hand on may be a closed handle.
        how["stdin"] = subprocess.DEVNULL
    return subprocess.run(command, capture_output=True, encoding="utf-8", timeout=300, **how)
