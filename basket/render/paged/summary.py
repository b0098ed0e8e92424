"""The summary that opens a report, which takes only what fits on one page."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from basket.render.document import Block, Figure, Section
from basket.render.paged import page
from basket.render.paged.pieces import pieces

# In millimetres. The report's title may take two lines.
_HEADINGS = 38
_SHORTEST_FIGURE = 50

# The next section starts on the same page as a summary that would leave most of it empty.
_FULL_ENOUGH = 0.7


class Summary:
    def __init__(self, blocks: Iterable[Block]) -> None:
        """It has `blocks` whether or not they fit."""
        self._blocks = list(blocks)

    def offer(self, blocks: Sequence[Block]) -> list[Block]:
        """Add all the blocks if they fit, and otherwise hand them back for another section."""
        fitted = list(blocks)
        if len(blocks) == 1 and isinstance(blocks[0], Figure):
            fitted = [self._tightened(blocks[0])]
        if sum(map(page.height, fitted)) > self._room:
            return list(blocks)
        self._blocks += fitted
        return []

    def section(self) -> Section:
        fills_a_page = 0 <= self._room <= (1 - _FULL_ENOUGH) * page.HEIGHT
        return Section("Summary", self._blocks, own_page=fills_a_page)

    @property
    def _room(self) -> float:
        return page.HEIGHT - _HEADINGS - sum(map(page.height, self._blocks))

    def _tightened(self, figure: Figure) -> Figure:
        room = max(self._room - page.caption_height(figure) - 1, _SHORTEST_FIGURE)
        first, *more = pieces(figure.chart, room / page.MM_A_PIXEL)
        return figure if more else replace(figure, chart=first, whole=True)
