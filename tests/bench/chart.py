"""Draw the results as SVG: a panel for time and one for memory.

Bars start at glibc on a logarithmic axis, so half and double look alike.
"""

import math
from itertools import cycle
from typing import Iterator
from xml.sax.saxutils import escape

from contestants import BASELINE, SUBJECT
from report import MEAN
from results import Measure, Ratio, Results

MARGIN, LABEL_WIDTH, PANEL_WIDTH, PANEL_GAP = 20, 125, 370, 35
TOP, BAR, ROW_PADDING, FOOTER = 108, 6, 6, 36
LEGEND_STEP, VALUE_ROOM = 110, 32
WIDTH = 2 * MARGIN + LABEL_WIDTH + 2 * PANEL_WIDTH + PANEL_GAP
INK, FAINT_INK, GRID, STRIPE = "#1f2933", "#616e7c", "#d9dee3", "#f5f7f9"
SUBJECT_COLOUR = "#d1410c"
OTHER_COLOURS = ("#3f7fb5", "#8cc4e8", "#58a890", "#a9a3c9", "#d9b44a",
                 "#7b8794", "#cc79a7")
PANELS: dict[Measure, str] = {"seconds": "Time",
                              "peak_kib": "Peak resident memory"}


def text(x: float, y: float, words: str, size: int = 12, anchor: str = "start",
         colour: str = INK, bold: bool = False) -> str:
    return (f'<text x="{x:.1f}" y="{y:.1f}" font-size="{size}" '
            f'text-anchor="{anchor}" fill="{colour}" '
            f'font-weight="{700 if bold else 400}">{escape(words)}</text>')


def box(x: float, y: float, width: float, height: float, colour: str) -> str:
    return (f'<rect x="{x:.1f}" y="{y:.1f}" width="{width:.1f}" '
            f'height="{height:.1f}" fill="{colour}"/>')


class Chart:
    def __init__(self, results: Results) -> None:
        self.results = results
        spare = cycle(OTHER_COLOURS)
        self.colours = {who: SUBJECT_COLOUR if who == SUBJECT else next(spare)
                        for who in results.allocators if who != BASELINE}
        self.rows = [*results.samples, MEAN]
        self.row_height = max(2, len(self.colours)) * BAR + 2 * ROW_PADDING
        self.bottom = self.row_top(len(self.rows))

    def row_top(self, index: int) -> int:
        return TOP + index * self.row_height

    def ratio(self, measure: Measure, row: str, who: str) -> Ratio:
        if row != MEAN:
            return self.results.ratio(measure, row, who)
        mean = self.results.mean(measure, who)
        return Ratio(mean, mean, mean)

    def frame(self) -> Iterator[str]:
        yield box(0, 0, WIDTH, self.bottom + FOOTER, "#fff")
        yield text(MARGIN, 30, "Allocators relative to glibc: further left "
                   "is better", size=17, bold=True)
        for i, (who, colour) in enumerate(self.colours.items()):
            x = MARGIN + i * LEGEND_STEP
            yield box(x, 45, 12, 12, colour)
            yield text(x + 17, 55, who, bold=who == SUBJECT)
        for i, row in enumerate(self.rows):
            if i % 2 == 0:
                yield box(MARGIN, self.row_top(i), WIDTH - 2 * MARGIN,
                          self.row_height, STRIPE)
            yield text(MARGIN + 6, self.row_top(i) + self.row_height / 2 + 4,
                       row, bold=row == MEAN)
        yield box(MARGIN, self.bottom - self.row_height, WIDTH - 2 * MARGIN,
                  1, FAINT_INK)
        yield text(MARGIN, self.bottom + 22, "Bars are medians of interleaved "
                   "runs. Thin lines span the middle half of the runs.",
                   size=11, colour=FAINT_INK)

    def panel(self, measure: Measure, left: int) -> Iterator[str]:
        ratios = {(row, who): self.ratio(measure, row, who)
                  for row in self.rows for who in self.colours}
        least = math.log2(min([0.5, *(r.low for r in ratios.values())]))
        most = math.log2(max([2.0, *(r.high for r in ratios.values())]))
        step = (PANEL_WIDTH - 2 * VALUE_ROOM) / (most - least)

        def x_of(ratio: float) -> float:
            return left + VALUE_ROOM + (math.log2(ratio) - least) * step

        yield text(left + PANEL_WIDTH / 2, TOP - 26, PANELS[measure], size=13,
                   anchor="middle", bold=True)
        for power in range(math.ceil(least), math.floor(most) + 1):
            label = f"1/{2 ** -power}" if power < 0 else f"{2 ** power}×"
            yield text(x_of(2 ** power), TOP - 7, label if power else BASELINE,
                       size=11, anchor="middle", colour=FAINT_INK)
            yield box(x_of(2 ** power) - 0.5, TOP, 1, self.bottom - TOP,
                      GRID if power else INK)
        for i, row in enumerate(self.rows):
            for j, (who, colour) in enumerate(self.colours.items()):
                ratio = ratios[row, who]
                y = self.row_top(i) + ROW_PADDING + j * BAR
                start, end = sorted((x_of(1), x_of(ratio.median)))
                low, high = x_of(ratio.low), x_of(ratio.high)
                yield box(start, y, max(end - start, 1), BAR - 1, colour)
                yield box(low, y + BAR / 2 - 1, high - low, 0.8, INK)
                if who == SUBJECT:
                    wins = ratio.median < 1
                    yield text(low - 4 if wins else high + 4, y + BAR - 1,
                               f"{ratio.median:.2f}", 10,
                               "end" if wins else "start", colour, bold=True)


def as_svg(results: Results) -> str:
    chart = Chart(results)
    height = chart.bottom + FOOTER
    parts = [f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" '
             f'height="{height}" viewBox="0 0 {WIDTH} {height}" role="img" '
             'font-family="Helvetica, Arial, sans-serif">',
             "<title>Time and peak memory relative to glibc</title>",
             f"<desc>{escape(results.method)}</desc>", *chart.frame()]
    for i, measure in enumerate(PANELS):
        parts += chart.panel(measure, MARGIN + LABEL_WIDTH
                             + i * (PANEL_WIDTH + PANEL_GAP))
    return "\n".join([*parts, "</svg>\n"])
