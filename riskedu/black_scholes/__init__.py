"""Optimal portfolios under a bound on value at risk, variance or expected shortfall.

:class:`Market` is a Black-Scholes market of a bond and any number of stocks. Its investor keeps
constant fractions of wealth in the stocks, and every problem reduces to choosing one number, the
portfolio's volatility. :class:`ScenarioMarket` drops the model: it is one period with any table of
simple losses, and its problems are linear programmes.

Throughout, the loss is measured against the bond: it is what the initial wealth would have grown
to without risk, less the wealth that was reached.
"""

from riskedu.black_scholes._market import Market
from riskedu.black_scholes._result import OptimalPortfolio
from riskedu.black_scholes._scenarios import ScenarioMarket
from riskedu.black_scholes._wealth import LossAgainstBond, TerminalWealth

__all__ = ["LossAgainstBond", "Market", "OptimalPortfolio", "ScenarioMarket", "TerminalWealth"]
