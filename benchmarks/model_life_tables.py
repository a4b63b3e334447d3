"""How near the log-quadratic model comes to the UN's life tables, given one or two of their figures."""

import numpy as np

import mortality_core as mc
from mortality_core.bundled.united_nations import countries

SOUTHERN_AFRICA = ("Botswana", "Eswatini", "Lesotho", "Namibia", "South Africa", "Zambia", "Zimbabwe")


def errors(country: str, sex: str) -> tuple[float, float, float]:
    """The model's e0 less the UN's for 2000, from q5 alone and from q5 and q45, and the latter's k."""
    life = mc.life_table(mc.select(mc.bundled_table(f"UN {country} mortality"), year=2000, sex=sex))
    lx = dict(zip(life.age, life["lx"], strict=True))
    q5, q45, e0 = 1 - lx[5] / lx[0], 1 - lx[60] / lx[15], life["ex"][0]
    both = mc.model_life_table(sex, q5=q5, q45=q45)
    return mc.model_life_table(sex, q5=q5).e0 - e0, both.e0 - e0, both.k


others = [country for country in countries() if country not in SOUTHERN_AFRICA]
print("countries        tables  median |error| from q5  from q5 and q45  |k| above 4")
for label, names in {"southern Africa": SOUTHERN_AFRICA, "all others": others}.items():
    found = np.abs([errors(country, sex) for country in names for sex in ("female", "male")])
    alone, both = np.median(found[:, :2], axis=0)
    print(f"{label:16} {len(found):6} {alone:23.1f} {both:16.1f} {(found[:, 2] > 4).sum():12}")
