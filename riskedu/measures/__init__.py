"""Risk measures of a sample, of each column of a table, or of a loss distribution."""

from riskedu.measures._quantiles import value_at_risk
from riskedu.measures._shortfall import expected_shortfall

__all__ = ["expected_shortfall", "value_at_risk"]
