"""1,000 LIFE_EXPECTANCY cells in a real headless Calc, beside an add-in function that does nothing."""

import sys
import tempfile
from pathlib import Path
from statistics import median

import timing

import addin
from addin.hosts.archives import unzipped, zipped
from addin.hosts.calc.extension import extension
from addin.hosts.stamp import current_stamp

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from support.calc import add_extension, running_calc

CELLS, REPEATS = 1000, 9
IDLE = "SURVIVAL_PROB"


def extension_with_an_idle_function() -> bytes:
    """Ours, except that one function returns at once, inside LibreOffice's own Python."""
    parts = unzipped(extension(current_stamp()))
    idle = f"\n_real = _method\n_method = lambda n: (lambda *_: ((0.0,),)) if n == {IDLE!r} else _real(n)\n"
    return zipped({**parts, "shim.py": parts["shim.py"] + idle.encode()})


def main() -> None:
    head, *body = addin.call("MORTALITY_TABLE", "ELT15 male")
    table = [[row[head.index(name)] for name in ("age", "qx")] for row in (head, *body)]
    different, whole = [cell / 10 for cell in range(CELLS)], [20 + cell % 50 for cell in range(CELLS)]
    # B2 is a rate of the table, and G1 is added to every age.
    cases = {
        "1,000 different ages, after the table changes": (different, "B2"),
        "1,000 different ages, none asked before": (different, "G1"),
        "whole ages 20 to 69, after the table changes": (whole, "B2"),
    }
    comparisons = []
    with tempfile.TemporaryDirectory() as folder:
        add_extension(Path(folder), extension_with_an_idle_function())
        with running_calc(Path(folder), install=False) as calc:
            for case, (ages, changed) in cases.items():
                times: dict[str, list[float]] = {"LIFE_EXPECTANCY": [], IDLE: []}
                for repeat in range(REPEATS):
                    for name, taken in times.items():
                        calc.new()
                        calc.put("A1", table)
                        calc.fill("D1", *(f"={age}+$G$1" for age in ages))
                        formula = f"={name}($A$1:$B${len(table)}, D{{}})"
                        calc.fill("E1", *map(formula.format, range(1, CELLS + 1)))
                        calc.read(f"E1:E{CELLS}")
                        # A value not seen before, so that no cache holds the answers.
                        taken.append(calc.time_change(changed, 0.01 + (repeat + ages[0]) / 10_000))
                        assert all(isinstance(value, float) for [value] in calc.read(f"E1:E{CELLS}"))
                work = f"{CELLS:,} LIFE_EXPECTANCY cells in Calc, {len(body)} rows, {case}"
                ours, idle = map(median, times.values())
                comparisons.append((work, ours, "an add-in function that does nothing", idle))
    timing.print_comparisons(comparisons)


if __name__ == "__main__":
    main()
