"""Time and memory of ``read_prices`` at 100,000 and 1,000,000 rows.

The peer is pandas, told every option in advance and checking nothing. Each reading runs in a
fresh process, so that its peak memory is its own. Pass ``--xlsx`` to add a workbook.
"""

import multiprocessing
import resource
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks._timing import cpu_seconds, report
from riskedu.prices import read_price_file

SIZES = (100_000, 1_000_000)
_DAYS = 5000


def _write(path: Path, n_rows: int) -> dict[str, Any]:
    """Write the layout that ``path`` names, and return the options that pandas needs for it."""
    prices = 1000 * np.exp(np.random.default_rng(1).normal(0, 1e-3, n_rows).cumsum())
    prices = prices.round(2)
    if path.stem == "minutes":
        times = pd.date_range("2020-01-01", periods=n_rows, freq="min")
        fields = dict.fromkeys(["Open", "High", "Low", "Close"], prices)
        pd.DataFrame({"Date": times, **fields}).to_csv(path, index=False)
        return {"parse_dates": ["Date"]}
    days = pd.bdate_range("2000-01-03", periods=_DAYS)
    count = n_rows // _DAYS
    names = np.repeat([f"S{number}" for number in range(count)], _DAYS)
    if path.suffix == ".xlsx":
        table = pd.DataFrame({"Date": np.tile(days, count), "Ticker": names, "Close": prices})
        table.to_excel(path, index=False)
        return {}
    german = str.maketrans(",.", ".,")
    columns = {
        "Datum": np.tile(days.strftime("%d.%m.%Y"), count),
        "Symbol": names,
        "Schluss": [f"{price:,.2f}".translate(german) for price in prices],
    }
    pd.DataFrame(columns).to_csv(path, sep=";", index=False)
    dates = {"parse_dates": ["Datum"], "date_format": "%d.%m.%Y", "dtype": {"Datum": str}}
    return {"sep": ";", "decimal": ",", "thousands": ".", **dates}


def _measure(path: Path, options: dict[str, Any]) -> tuple[float, float, float]:
    ours = cpu_seconds(lambda: read_price_file(path), repeats=1)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3  # Linux counts in kB.
    read = pd.read_excel if path.suffix == ".xlsx" else pd.read_csv
    return ours, cpu_seconds(lambda: read(path, **options), repeats=1), peak


def main() -> None:
    """Read a long German file and a file of minute bars at both sizes."""
    cases = [(name, size) for name in ("long.csv", "minutes.csv") for size in SIZES]
    if "--xlsx" in sys.argv:
        cases += [("long.xlsx", size) for size in (10_000, 100_000)]
    context = multiprocessing.get_context("spawn")
    with (
        tempfile.TemporaryDirectory() as folder,
        ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool,
    ):
        for name, size in cases:
            path = Path(folder, name)
            options = pool.submit(_write, path, size).result()
            ours, peer, peak = pool.submit(_measure, path, options).result()
            title = f"{name}, {size:,} rows, {path.stat().st_size / 1e6:.1f} MB, peak {peak:.0f} MB"
            report(title, ours, peer, "pandas")


if __name__ == "__main__":
    main()
