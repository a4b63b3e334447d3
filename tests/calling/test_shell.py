import csv
import io
import os
import subprocess
import sys

import pytest

from mortality_core import saving
from mortality_core.errors import MortalityError

from support import rows, shell

TABLE = "country,age,qx\nCôte,60,0.1\nCôte,61,1\n"


def read(text):
    return list(csv.reader(io.StringIO(text)))


def test_the_csv_holds_the_rows_of_the_cell():
    printed = read(shell("call", "lifetable", "ELT15 male", "ages=60-", "radix=1").stdout)
    assert printed == [
        [str(cell) for cell in row] for row in rows("LIFETABLE", "ELT15 male", "ages=60-; radix=1")
    ]


def test_a_pipe_a_list_of_ages_and_a_console_that_is_not_utf8():
    legacy = {**os.environ, "PYTHONIOENCODING": "ascii"}
    life = shell("call", "LIFETABLE", "-", input=TABLE, env=legacy).stdout
    assert read(life)[1][0] == "Côte"
    expectancies = shell("call", "LIFE_EXPECTANCY", "-", "60-61,61.5", input=life).stdout.split()
    assert list(map(float, expectancies)) == pytest.approx([1.4, 0.5, 0.25])
    refused = shell("call", "LIFETABLE", "-", "country=Кения", input=TABLE, env=legacy)
    assert refused.returncode == 1 and refused.stderr.startswith("#ERROR: No row has country")


def test_a_missing_file_is_named():
    done = shell("call", "LIFETABLE", "rates.csv")
    assert (done.returncode, done.stdout) == (1, "") and "rates.csv" in done.stderr


def test_an_input_is_never_written_over(tmp_path):
    (path := tmp_path / "table.xlsx").write_text(TABLE, encoding="utf-8")
    for command in (["call", "LIFETABLE"], ["report", "lifetable"]):
        assert "is an input" in shell(*command, path, "--out", "table.xlsx", cwd=tmp_path).stderr
    assert path.read_text(encoding="utf-8") == TABLE


@pytest.mark.parametrize(
    "owner, step, error",
    [
        (saving.os, "fsync", OSError(28, "No space left")),
        (saving.Path, "replace", PermissionError(13, "Locked")),
    ],
)
def test_a_full_disk_or_a_locked_file_leaves_the_old_one_whole(tmp_path, monkeypatch, owner, step, error):
    def fail(*_):
        raise error

    (path := tmp_path / "report.xlsx").write_bytes(b"old")
    monkeypatch.setattr(owner, step, fail)
    with pytest.raises(MortalityError, match=error.strerror):
        saving.write_atomically(path, b"new")
    assert list(tmp_path.iterdir()) == [path] and path.read_bytes() == b"old"


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX resource limits")
def test_a_report_that_the_system_cuts_short_leaves_the_old_one_whole(tmp_path):
    import resource

    def small_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (8_000, 8_000))

    (path := tmp_path / "report.xlsx").write_bytes(b"old")
    done = shell("report", "lifetable", "ELT15 male", "--out", path, preexec_fn=small_files)
    assert (
        done.returncode == 1 and done.stderr.startswith("#ERROR: Cannot") and "Traceback" not in done.stderr
    )
    assert list(tmp_path.iterdir()) == [path] and path.read_bytes() == b"old"


@pytest.mark.parametrize(
    "code, unwanted",
    [
        (
            "from addin.cli import build_parser; build_parser().format_help()",
            {"numpy", "openpyxl", "xlwings"},
        ),
        (
            "import addin; addin.call('LIFETABLE', 'ELT15 male')",
            {"scipy", "pandas", "openpyxl", "statsmodels"},
        ),
    ],
)
def test_heavy_libraries_wait_until_they_are_used(code, unwanted):
    listed = subprocess.run(
        [sys.executable, "-c", f"{code}; import sys; print(*sys.modules)"],
        capture_output=True,
        text=True,
        check=True,
    )
    assert not unwanted & set(listed.stdout.split())
