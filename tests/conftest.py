import os
from pathlib import Path

import matplotlib
import pandas as pd
import pytest
from hypothesis import settings

import riskedu as rk

matplotlib.use("agg")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def reference_data():
    """The folder with the series that the sources analyse, which may not be redistributed."""
    folder = os.environ.get("RISKEDU_REFERENCE_DATA")
    if not folder:
        pytest.skip(
            "set RISKEDU_REFERENCE_DATA to the folder with the sources' data (docs/data.md)"
        )
    return Path(folder)


@pytest.fixture(scope="session")
def dax_losses(reference_data):
    """Prahm's 1,256 daily log losses of the DAX, 1996 to 2000."""
    closes = pd.read_csv(reference_data / "dax_1996_2000.csv", index_col=0, parse_dates=True)
    return rk.losses_from_prices(closes.iloc[:, 0])
