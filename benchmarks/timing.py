"""Timing ours beside a peer in one run."""

import os
import time
from collections.abc import Callable, Iterable
from statistics import median

# One core for every contestant. This must be set before NumPy is imported.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")


def seconds(work: Callable[[], object], repeats: int = 7, warm_up: bool = True) -> float:
    """The median time of a call."""
    if warm_up:
        work()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return median(times)


def duration(time_taken: float) -> str:
    return f"{time_taken:.3g} s" if time_taken >= 1 else f"{time_taken * 1000:.3g} ms"


def print_comparisons(rows: Iterable[tuple[str, float, str, float]]) -> None:
    """A Markdown table from (work, our seconds, peer, its seconds)."""
    print("| Work | Ours | Peer | Its time | Peer ÷ ours |\n|---|---|---|---|---|")
    for work, ours, peer, theirs in rows:
        ratio = theirs / ours
        shown = f"{ratio:,.0f}" if ratio >= 20 else f"{ratio:.2g}"
        print(f"| {work} | {duration(ours)} | {peer} | {duration(theirs)} | {shown} |", flush=True)
