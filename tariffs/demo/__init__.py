from calculations.operations.demo import Cast
from tariffs.demo import contracts, portfolio, quotes
from tariffs.demo.quotes import quote

__all__ = ["load", "quote"]


def load(cast: Cast) -> None:
    quotes.load(cast)
    portfolio.load(cast)
    contracts.load(cast)
