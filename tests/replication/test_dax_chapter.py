"""Chapter 12 promises that changing one line runs it on Prahm's own data."""

import re
import shutil

import matplotlib.pyplot as plt
import pytest

from booktools.source import chapters


@pytest.mark.filterwarnings("ignore:.*non-interactive")
def test_changing_one_line_runs_the_original_study(reference_data, tmp_path, monkeypatch):
    (chapter,) = (each for each in chapters() if each.path.stem == "dax")
    code = "\n".join(
        block.body
        for block in chapter.blocks
        if block.kind == "code-cell" and not block.inside and "remove-cell" not in block.tags
    )
    (advised,) = re.findall(r"`(closes, threshold = .*)`", chapter.text)
    code, changes = re.subn(r"(?m)^closes, threshold = .*", advised, code)
    assert changes == 1
    shutil.copy(reference_data / "dax_1996_2000.csv", tmp_path / "dax.csv")
    monkeypatch.chdir(tmp_path)
    names = {}
    with plt.rc_context():
        exec(code, names)
    plt.close("all")
    assert (len(names["losses"]), names["tail"].n_exceedances) == (1256, 85)
    assert round(names["tail"].shape, 3) == 0.227
    # Prahm, Table 2.5, which the chapter recomputes in fractions.
    printed = names["recomputed"]
    assert (names["both"][printed.columns] / 100).to_numpy() == pytest.approx(
        printed.to_numpy(), 1e-3
    )
