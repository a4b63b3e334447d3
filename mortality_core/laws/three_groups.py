"""The classical direct solution of Makeham's law from the sums over three equal groups of ages."""

from dataclasses import dataclass

import numpy as np

from mortality_core.arrays import Floats
from mortality_core.diagnostics import as_mx
from mortality_core.errors import MortalityError
from mortality_core.laws.objective import Problem


@dataclass(frozen=True)
class DirectSolution:
    """`groups` has a row of ones and zeros for each group whose sum the law reproduces."""

    working: Floats
    groups: Floats
    notes: tuple[str, ...]


def three_groups(problem: Problem) -> DirectSolution:
    """With sums S1, S2, S3 over t years each, C^t = (S3 - S2)/(S2 - S1), and B and A follow."""
    sample, law = problem.sample, problem.law
    spare, size = len(sample.age) % 3, len(sample.age) // 3
    age, n = sample.age[spare:], sample.n[spare:]
    if (uneven := ~np.isclose(np.diff(age), n[-1]) | ~np.isclose(n[:-1], n[-1])).any():
        raise MortalityError(
            f"method=three-groups needs intervals of one width with no gaps, which fails after age "
            f"{age[uneven.argmax()]:g}. Keep a run of even ages with ages=, or leave method= out."
        )
    groups = np.hstack([np.zeros((3, spare)), np.kron(np.eye(3), np.ones(size))])
    first, second, third = groups @ as_mx(sample.values, sample.kind, sample.n)
    span = size * n[-1]
    highest = law.parameters[2].upper ** span
    if not 0 < second - first < third - second < highest * (second - first):
        raise MortalityError(
            f"The three groups' rates sum to {first:.4g}, {second:.4g} and {third:.4g}, which do not rise as "
            "Makeham's law does. Keep adult ages, as in ages=30-89, or leave method= out."
        )
    notes = [f"The groups start at ages {', '.join(f'{start:g}' for start in age[::size])}."]
    if spare:
        notes.append(f"The sums leave out the ages below {age[0]:g}, to make the groups equal.")
    growth = (third - second) / (second - first)
    a = (first - (second - first) / (growth - 1)) / size
    if a < 0:
        notes.append(f"The sums give A = {a:.4g}. It was set to 0, and B and C solved from the older two.")
        a, growth, groups = 0.0, third / second, groups[1:]
    c = growth ** (1 / span)
    unit_rates = problem.rates(law.working(np.array([[0, 1, c]])))[0][0]
    b = (third - a * size) / (groups[-1] @ unit_rates)
    return DirectSolution(law.working(np.array([a, b, c])), groups, tuple(notes))
