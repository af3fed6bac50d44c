import numpy as np
import pandas as pd

from booktools.sphinx_pdf import unwrap_table


def test_a_wrapped_table_is_rejoined_as_pandas_would_print_it_wide():
    columns = [f"a rather long name {i}" for i in range(4)]
    table = pd.DataFrame(np.arange(8).reshape(2, 4), pd.Index([0.95, 0.99], name="level"), columns)
    wrapped = table.to_string(line_width=80)
    assert "\\" in wrapped
    wide = [line.rstrip() for line in table.to_string().splitlines()]
    assert unwrap_table(wrapped).splitlines() == wide
    assert unwrap_table(wrapped, width=80) == wrapped
    assert unwrap_table("two\n\nparagraphs") == "two\n\nparagraphs"
