"""Limits on the number of jobs that a stock's settings ask for, checked before any is planned."""

from collections.abc import Iterator
from math import ceil

from baranov.errors import SettingError
from baranov.settings.models import chain_count
from baranov.settings.stock import Stock

# Of one run, over all its models.
MOST_CHUNKS = 10_000
# Of the base run and all its sensitivities together.
MOST_CHUNKS_IN_ALL = 100_000


def chunk_count(stock: Stock) -> int:
    """Return the number of bootstrap jobs and chains that the stock's models need.

    A model without replicates counts as one, since its fit has to be planned too.
    """
    uncertainty = stock.uncertainty
    return sum(
        chain_count(model) or ceil(uncertainty.count(model) / uncertainty.chunk_size) or 1
        for model in stock.models.values()
    )


def excessive_chunks(stock: Stock) -> Iterator[SettingError]:
    size, of_peels = stock.uncertainty.chunk_size, stock.retrospective.replicates or 0
    counts = {"uncertainty.chunk_size": chunk_count(stock)}
    if stock.retrospective.peels and not all(map(chain_count, stock.models.values())):
        counts["retrospective.replicates"] = ceil(of_peels / size)
    for key, count in counts.items():
        if count > MOST_CHUNKS:
            yield SettingError(
                key,
                f"the replicates make {count:,} chunks of {size:,}, and the limit is "
                f"{MOST_CHUNKS:,} chunks",
                "Raise uncertainty.chunk_size, or ask for fewer replicates",
            )
