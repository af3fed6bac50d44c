"""Time two rivals in one run, in CPU time, and print their ratio."""

import time
from collections.abc import Callable


def cpu_seconds(task: Callable[[], object], *, repeats: int = 3) -> float:
    """The least CPU time that ``task`` takes in ``repeats`` runs."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        task()
        times.append(time.process_time() - start)
    return min(times)


def report(title: str, ours: float, peer: float, peer_name: str) -> None:
    """Print both times and how many times faster riskedu is."""
    print(f"{title}: riskedu {ours:.4g} s, {peer_name} {peer:.4g} s, ratio {peer / ours:.3g}")
