"""The GPD fit beside SciPy's, on 1,000 samples of 100 excesses with shapes from -0.4 to 1.5."""

import warnings

import numpy as np
from scipy import stats

from benchmarks._timing import cpu_seconds, report
from riskedu.extremes import GPD, GPDFit, fit_gpd
from riskedu.results import RiskWarning


def main() -> None:
    """Print the two times, and the most by which SciPy's likelihood is higher."""
    rng = np.random.default_rng(1)
    samples = [GPD(shape).sample(100, rng=rng) for shape in rng.uniform(-0.4, 1.5, 1000)]
    ours: dict[int, GPDFit] = {}
    theirs: dict[int, tuple[float, ...]] = {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RiskWarning)
        own_time = cpu_seconds(lambda: ours.update(enumerate(map(fit_gpd, samples))))
    peer_time = cpu_seconds(
        lambda: theirs.update(enumerate(stats.genpareto.fit(y, floc=0) for y in samples)), repeats=1
    )
    report("1,000 GPD fits of 100 excesses", own_time, peer_time, "scipy.stats.genpareto.fit")
    gains = [
        stats.genpareto.logpdf(y, ours[i].shape, 0, ours[i].scale).sum()
        - stats.genpareto.logpdf(y, *theirs[i]).sum()
        for i, y in enumerate(samples)
    ]
    print(f"Log-likelihood, riskedu less SciPy: from {min(gains):.2g} to {max(gains):.2g}")
    if min(gains) < -1e-6:
        raise SystemExit("SciPy found a higher likelihood.")


if __name__ == "__main__":
    main()
