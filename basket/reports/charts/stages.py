"""The diagram of a design's stages."""

from collections.abc import Sequence
from dataclasses import dataclass

from basket.render.chart import NEUTRAL, Axis, Chart, Labels, Lines, Panel, Points
from basket.reports.charts import layout
from basket.reports.charts.layout import FRAME_HEIGHT, row_axis, segments

# Closer together than this share of the axis, the stages' labels would overlap.
LEAST_GAP = 0.17


@dataclass(frozen=True)
class Stage:
    """One analysis of one cohort, with its boundaries in responders if it has any."""

    look: int | None
    """None for the final analysis."""
    patients: int
    futile_up_to: int | None = None
    go_from: int | None = None

    @property
    def name(self) -> str:
        return f"Interim {self.look}" if self.look else "Final"

    @property
    def has_boundary(self) -> bool:
        return self.futile_up_to is not None or self.go_from is not None

    @property
    def rule(self) -> str:
        parts = [] if self.futile_up_to is None else [f"Stop if ≤{self.futile_up_to}"]
        return "\n".join(parts + ([] if self.go_from is None else [f"Go if ≥{self.go_from}"]))


def stage_diagram(rows: Sequence[tuple[str, Sequence[Stage]]]) -> list[Chart]:
    """A line for each name, with a mark at each of its analyses."""
    most = max(stages[-1].patients for _, stages in rows)
    labels = [layout.wrapped(name, 22) for name, _ in rows]
    height, charts = layout.row_height(labels, 84), []
    for run in layout.runs_that_fit(len(rows), height):
        marks: list[Points | Lines | Labels] = []
        for y, (_, stages) in enumerate(rows[run]):
            marks += _line(stages, y - 0.1, most)
        panel = Panel(
            marks, Axis("Patients in the cohort", (0, 1.12 * most)), row_axis(labels[run])
        )
        charts.append(Chart([panel], len(labels[run]) * height + FRAME_HEIGHT))
    return charts


def _line(stages: Sequence[Stage], y: float, most: int) -> list[Points | Lines | Labels]:
    *looks, final = stages
    marks: list[Points | Lines | Labels] = [segments(0, final.patients, y, y, NEUTRAL, width=3)]
    kinds = (looks, "Interim analysis", "diamond"), ([final], "Final analysis", "square")
    for (some, name, symbol), colour in zip(kinds, layout.CLUSTER_COLOURS, strict=False):
        if some:
            hover = [f"{each.name}, {each.patients} patients\n{each.rule}".strip() for each in some]
            at = [each.patients for each in some]
            marks.append(Points(at, [y] * len(at), colour, symbol, 12, name=name, hover=hover))
    labelled = [final]
    for stage in looks:
        if all(abs(stage.patients - each.patients) >= LEAST_GAP * most for each in labelled):
            labelled.append(stage)
    at = [each.patients for each in labelled]
    sizes = [f"n = {each:,}" for each in at]
    rules = [each.rule for each in labelled]
    return [*marks, Labels(at, [y - 0.22] * len(at), sizes), Labels(at, [y + 0.3] * len(at), rules)]
