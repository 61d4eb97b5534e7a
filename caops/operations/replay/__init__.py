"""Works out from the published notices what the database must hold, and names each difference.

The replay shares no code with `caops.actions.application`, so it also finds that module's mistakes.
It reads each notice once, and only the rows that the notice names.
"""

from collections.abc import Iterator

from caops.notices.models import Notice
from caops.operations.replay.adjustments import AdjustmentReplay
from caops.operations.replay.hand_listings import hand_listing_faults, last_amendments
from caops.operations.replay.listings import ListingReplay
from caops.operations.replay.prices import price_faults
from caops.operations.replay.published import PublishedCalculation
from caops.operations.replay.series import SeriesReplay, stored_series

__all__ = ["PublishedCalculation", "Replay"]


class Replay:
    """The published history so far. Give it each notice in order of publication, then `finish`."""

    def __init__(self) -> None:
        self._adjustments = AdjustmentReplay()
        self._listings = ListingReplay(self._adjustments.replaced)
        self._amended = last_amendments()
        self._series = SeriesReplay(self._adjustments.replaced)

    def take_back(self, notice: Notice) -> None:
        """Ends the adjustment that the notice's step has, if it has one."""
        self._adjustments.take_back(notice)

    def apply(self, published: PublishedCalculation) -> Iterator[str]:
        """Adds a final notice or a correction, and yields the faults that show at once."""
        self._adjustments.apply(published)
        stored = stored_series(published)
        amended = {
            series.id
            for product in published.request.products
            for series in product.series
            if self._amended.get(series.id, 0) > published.sequence
        }
        products: dict[str, int] = {}
        yield from self._listings.apply(published, stored, products)
        yield from self._series.apply(published, stored, products, amended)
        yield from price_faults(published, stored, amended, self._listings.share_named)

    def finish(self) -> Iterator[str]:
        """Yields the faults that show only against the whole history."""
        yield from self._adjustments.finish()
        yield from self._listings.finish(self._adjustments.alerted)
        yield from self._series.finish(self._adjustments.alerted)
        yield from hand_listing_faults()
