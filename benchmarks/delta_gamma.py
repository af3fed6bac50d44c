"""Exact delta-gamma VaR for 100 factors, against Monte Carlo with a million draws."""

import numpy as np

from benchmarks._timing import cpu_seconds, report
from riskedu.delta_gamma import DeltaGamma

N_FACTORS, N_DRAWS, LEVEL = 100, 1_000_000, 0.99


def main() -> None:
    rng = np.random.default_rng(1)
    delta, square = rng.standard_normal(N_FACTORS), rng.standard_normal((N_FACTORS, N_FACTORS))
    gamma = (square + square.T) / 10
    cov = np.cov(rng.standard_normal((N_FACTORS, 500)) + rng.standard_normal(500))
    results: dict[str, float] = {}

    def exact() -> None:
        results["exact"] = DeltaGamma(delta, gamma, cov).value_at_risk(LEVEL)

    def vectorised() -> None:
        root, losses = np.linalg.cholesky(cov), []
        for _ in range(N_DRAWS // 2000):
            x = rng.standard_normal((2000, N_FACTORS)) @ root.T
            losses.append(-x @ delta - np.einsum("ij,ij->i", x @ gamma, x) / 2)
        results["vectorised"] = float(np.quantile(np.concatenate(losses), LEVEL))

    def diagonalised() -> None:
        losses = DeltaGamma(delta, gamma, cov).sample(N_DRAWS, rng=rng)
        results["diagonalised"] = float(np.quantile(losses, LEVEL))

    ours = cpu_seconds(exact, repeats=5)
    for peer in (vectorised, diagonalised):
        name = f"{peer.__name__} Monte Carlo"
        report(f"VaR for {N_FACTORS} factors", ours, cpu_seconds(peer, repeats=2), name)
    print(", ".join(f"{name} VaR {value:.4f}" for name, value in results.items()))


if __name__ == "__main__":
    main()
