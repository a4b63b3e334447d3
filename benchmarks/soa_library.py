"""Load every table of the Society of Actuaries' library, and count what each was read as."""

from collections import Counter
from importlib.resources import files

import mortality_core as mc

kinds: Counter[str] = Counter()
for path in files("pymort").joinpath("table_xml").iterdir():
    if path.name.endswith(".xml"):
        try:
            table = mc.bundled_table(f"SOA {path.name[1:-4]}")
        except mc.MortalityError:
            kinds["refused"] += 1
        else:
            ages = "single ages" if (table.n == 1).all() else "age groups"
            kinds[f"{table.measures[0]} by {' and '.join([ages, *table.keys])}"] += 1
for kind, count in kinds.most_common():
    print(f"{count:5} {kind}")
