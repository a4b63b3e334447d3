"""mortality install, uninstall and doctor."""

import io
import os
import pickle
import shutil
import subprocess
import sys
import sysconfig
import venv
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest

from addin.cli import main
from addin.framework.declarations import function_named, worksheet_functions
from addin.hosts.archives import unzipped, zipped
from addin.hosts.calc import installing as calc_installing
from addin.hosts.calc.extension import extension
from addin.hosts.excel import blockers
from addin.hosts.excel import installing as excel_installing
from addin.hosts.excel.xlam import stamp_of, xlam
from addin.hosts.stamp import current_stamp
from addin.hosts.trial import output_of

from support import ROOT, need, shell
from support.calc import TABLE, add_extension, approx_rows, private_environment, running_calc, unopkg


@pytest.fixture
def command(capsys):
    def run(*words):
        status = main(list(map(str, words)))
        return status, "".join(capsys.readouterr())

    return run


@pytest.fixture
def startup(tmp_path, monkeypatch):
    """The XLSTART folder of a computer that has Excel and xlwings' DLL, and no LibreOffice."""
    monkeypatch.setenv("APPDATA", str(tmp_path / "Zoë O'Neil"))
    monkeypatch.setattr(excel_installing, "is_present", lambda: True)
    if sys.platform != "win32":
        # Only Windows has the DLL. There, as in .ci/windows, the real call is made.
        monkeypatch.setattr(excel_installing, "_dll", lambda *_: tmp_path)
        monkeypatch.setattr(excel_installing, "trial_failure", lambda _: "")
    monkeypatch.setattr(calc_installing, "program_folder", lambda: None)
    return tmp_path / "Zoë O'Neil" / "Microsoft" / "Excel" / "XLSTART"


def test_excel_installs_twice_and_leaves_other_add_ins(startup, command):
    assert "mortality install excel adds it" in command("doctor")[1]
    assert command("install")[0] == 0
    (startup / "other.xlam").write_bytes(b"other")
    assert command("install", "excel")[0] == 0
    assert stamp_of(startup / "mortality.xlam") == current_stamp()
    status, said = command("doctor")
    assert status == 0 and "Excel: add-in" in said and "LibreOffice Calc: not found" in said
    assert "Excel: Removed." in command("uninstall")[1]
    assert command("uninstall", "excel") == (0, "Excel: The add-in was not installed.\n")
    assert [path.name for path in startup.iterdir()] == ["other.xlam"]


def test_somebody_elses_file_of_our_name_is_left_alone(startup, command):
    startup.mkdir(parents=True)
    (startup / "mortality.xlam").write_bytes(b"theirs")
    status, said = command("install")
    assert status == 1 and "not our add-in" in said
    command("uninstall")
    assert (startup / "mortality.xlam").read_bytes() == b"theirs"


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"python": "C:\\gone\\python.exe"}, "moved or removed"),
        ({"python": __file__}, "cannot run the package"),
        ({"version": "0.0.1"}, "from version 0.0.1"),
        ({"functions": "fewer"}, "functions or their help have changed"),
        ({"xlwings": "0.20.0"}, "needs xlwings 0.20.0"),
    ],
)
def test_doctor_names_each_problem_and_its_remedy(startup, command, change, words):
    startup.mkdir(parents=True)
    (startup / "mortality.xlam").write_bytes(xlam(replace(current_stamp(), **change)))
    status, said = command("doctor")
    [problem] = [line for line in said.splitlines() if "Problem:" in line]
    assert status == 1 and words in problem and problem.endswith("Run mortality install excel.")


STORE = "C:\\Program Files\\WindowsApps\\"
CHILDREN = "d4f940ab-401b-4efc-aadc-ad5f3c50688a"


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({("Policies", CHILDREN): "1"}, "creating child processes"),
        ({("SOFTWARE\\Microsoft", CHILDREN): "6"}, "creating child processes"),
        ({("Policy Manager", "ASRRules"): "x=0|92E97FA1-2EDF-4476-BDD6-9DD0B4DDDC7B=1"}, "Win32 API calls"),
        (
            {("excel.exe", ""): f"{STORE}Microsoft.Office.Desktop.Excel\\EXCEL.exe"},
            "Excel is from the Microsoft",
        ),
        # A rule that is only audited, and one that a policy turns off.
        ({("Policies", CHILDREN): "2"}, "No problem found"),
        ({("Policies", CHILDREN): "0", ("SOFTWARE\\Microsoft", CHILDREN): "1"}, "No problem found"),
    ],
)
def test_doctor_finds_what_blocks_excel_before_the_add_in_is_installed(
    startup, command, monkeypatch, values, words
):
    def registry_value(_root, key, name=""):
        return next((value for (part, named), value in values.items() if part in key and named == name), None)

    monkeypatch.setattr(blockers, "registry_value", registry_value)
    status, said = command("doctor")
    assert words in said and status == ("No problem" not in words)


def test_a_python_from_the_store_is_refused_since_excel_would_not_see_the_file(startup, command, monkeypatch):
    monkeypatch.setattr(sys, "base_prefix", f"{STORE}PythonSoftwareFoundation.Python.3.12_x64")
    for words in (["install", "excel"], ["doctor"]):
        status, said = command(*words)
        assert status == 1 and "python.org" in said and not startup.exists()


def test_a_template_in_quarantine_is_named(startup, command, monkeypatch, tmp_path):
    monkeypatch.setattr("addin.hosts.excel.xlam.template_path", lambda: tmp_path / "gone.xlam")
    status, said = command("install", "excel")
    assert status == 1 and "gone.xlam is missing" in said and "quarantine" in said


@pytest.mark.skipif(sys.platform == "win32", reason="the stand-in for Python is a shell script")
def test_doctor_calls_calcs_worker_with_nothing_activated(tmp_path, monkeypatch):
    assert calc_installing.trial_failure(current_stamp()) == ""
    python = tmp_path / "python"
    python.write_text(
        f'#!/bin/sh\n[ "$CONDA_PREFIX" ] && exec "{sys.executable}" "$@"\necho No DLL >&2; exit 1'
    )
    python.chmod(0o700)
    monkeypatch.setenv("CONDA_PREFIX", str(tmp_path))
    failure = calc_installing.trial_failure(replace(current_stamp(), python=str(python)))
    assert "(No DLL)" in failure and "no environment activated" in failure


def test_the_worker_answers_the_extension_of_the_first_release():
    requests = [("LIFE_EXPECTANCY", 3, {0: TABLE, 1: 60.0, 2: None}), ("LIFE_EXPECTANCY", 3, {1: 62.0})]
    command = [sys.executable, "-E", "-P", "-m", "addin.hosts.calc.worker"]
    output = output_of(command, b"".join(map(pickle.dumps, requests)))
    answers = io.BytesIO(output.partition(b"\nready\n")[2])
    assert [pickle.load(answers) for _ in requests] == [((pytest.approx(2.12),),), ((0.5,),)]


def test_a_missing_host_is_refused_with_a_remedy(startup, command, monkeypatch):
    monkeypatch.setattr(excel_installing, "is_present", lambda: False)
    for words in (["install"], ["install", "excel"], ["install", "calc"]):
        status, said = command(*words)
        assert status == 1 and said.startswith("#ERROR:") and "--out" in said


def test_out_only_writes_the_file(startup, command, tmp_path):
    assert command("install", "excel", "--out", tmp_path / "a b.xlam")[0] == 0
    assert command("install", "--out", tmp_path / "é.oxt")[0] == 0
    assert stamp_of(tmp_path / "a b.xlam") and "types.rdb" in unzipped((tmp_path / "é.oxt").read_bytes())
    status, said = command("install", "calc", "--out", tmp_path / "wrong.xlam")
    assert status == 1 and ".oxt" in said
    assert {path.name for path in tmp_path.iterdir()} == {"a b.xlam", "é.oxt"}


def test_the_commands_import_nothing_heavy_until_they_run():
    script = "import sys, addin.cli; addin.cli.build_parser(); print({'numpy', 'xlwings'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True, timeout=60).strip() == "set()"


def test_the_sdk_reads_our_type_library(tmp_path):
    folder = calc_installing.program_folder()
    reader = folder and folder.parent / "sdk" / "bin" / "unoidl-read"
    need(reader and reader.exists(), "libreoffice-dev")
    (tmp_path / "types.rdb").write_bytes(unzipped(extension(current_stamp()))["types.rdb"])
    source = subprocess.check_output(
        [reader, folder / "types.rdb", tmp_path / "types.rdb"], text=True, timeout=60
    )
    for name, declaration in worksheet_functions().items():
        parameters = ", ".join(f"[in] any {argument.name}" for argument in declaration.arguments)
        assert f"sequence< sequence< any > > {name}({parameters});" in source


def test_calc_installs_twice_and_leaves_other_extensions(tmp_path):
    environment = private_environment(tmp_path)
    other = unzipped(extension(current_stamp(), []))["description.xml"].replace(b"mortality", b"other")
    add_extension(tmp_path, zipped({"description.xml": other, "META-INF/manifest.xml": "<manifest/>"}))
    for _ in range(2):
        assert shell("install", "calc", env=environment).returncode == 0
    doctor = shell("doctor", env=environment)
    assert doctor.returncode == 0 and "through its worker gave the right answer" in doctor.stdout
    assert "Removed" in shell("uninstall", "calc", env=environment).stdout
    assert "not installed" in shell("uninstall", "calc", env=environment).stdout
    listing = unopkg(tmp_path, "list")
    assert "org.other.addin" in listing and "org.mortality.addin" not in listing


def test_a_saved_formula_outlives_new_functions_and_new_trailing_arguments(tmp_path):
    expectancy = function_named("LIFE_EXPECTANCY")
    add_extension(
        tmp_path, extension(current_stamp(), [replace(expectancy, arguments=expectancy.arguments[:2])])
    )
    with running_calc(tmp_path, install=False) as calc:
        calc.put("A1", TABLE)
        calc.fill("D1", "=LIFE_EXPECTANCY(A1:B4, 60)")
        calc.save(tmp_path / "old.ods")
    with running_calc(tmp_path) as calc:
        calc.open(tmp_path / "old.ods")
        calc.put("B2", [[0.5]])
        assert calc.read("D1") == approx_rows([[1.4]])


def test_an_active_environment_with_an_awkward_name_works_until_it_is_moved(tmp_path):
    need(sys.platform == "linux", "Linux")
    home = tmp_path / 'Zoë\'s "own" venv'
    venv.create(home, symlinks=True)
    packages = Path(sysconfig.get_path("purelib", "venv", {"base": home}))
    ours = [str(ROOT), *filter(None, sys.path)]
    (packages / "ours.pth").write_text("\n".join(ours), encoding="utf-8")
    plain = private_environment(tmp_path)
    active = plain | {"PATH": f"{home / 'bin'}{os.pathsep}{plain['PATH']}"}
    subprocess.run(["python", "-m", "addin", "install", "calc"], env=active, check=True, timeout=120)
    with running_calc(tmp_path, install=False, environment=active) as calc:
        assert calc.evaluate("=LIFE_EXPECTANCY({60,0.1;61,0.2;62,1}, 60)") == approx_rows([[2.12]])

    shutil.move(home, tmp_path / "moved")
    assert "moved or removed. Run mortality install calc." in shell("doctor", env=plain).stdout
    with running_calc(tmp_path, install=False) as calc:
        [[message]] = calc.evaluate('=LIFETABLE("ELT15 male")')
        assert message.startswith("#ERROR: The add-in cannot start") and "mortality doctor" in message
        assert calc.evaluate('=LIFETABLE("ELT15 male", "on_error=na")') == [["#N/A"]]


def test_other_workbooks_open_even_where_libreoffice_cannot_load_its_python(tmp_path):
    need(sys.platform == "linux", "Linux")
    venv.create(tmp_path / "foreign", symlinks=True)
    add_extension(tmp_path, extension(current_stamp()))
    plain = private_environment(tmp_path)
    active = plain | {"PATH": f"{tmp_path / 'foreign' / 'bin'}{os.pathsep}{plain['PATH']}"}
    book = openpyxl.Workbook()
    book.active["A1"] = "=1+1"
    book.save(tmp_path / "plain.xlsx")
    with running_calc(tmp_path, install=False, environment=active) as calc:
        calc.open(tmp_path / "plain.xlsx")
        assert calc.read("A1") == [[2]]
    if not (calc_installing.program_folder() / "python").exists():
        assert "Start it from the desktop's menu" in shell("doctor", env=active).stdout
