import numpy as np

from basket.render.chart import Axis, Chart, Lines, Panel, Points
from basket.render.narrow import narrowed
from basket.reports.charts.layout import row_axis


def test_each_rows_marks_lie_below_its_label_and_no_line_runs_through_one():
    benchmark = Lines([0.2, 0.2, np.nan], [-0.5, 1.5, np.nan], "grey")
    marks = [Points([0.1, 0.4], [0, 1], "blue"), benchmark]
    [panel] = narrowed(Chart([Panel(marks, Axis(), row_axis(["Lung", "Skin"]))], 180)).panels
    points, line = panel.marks
    labels = [at for at, _ in panel.y.ticks]
    tops, bottoms = np.array(line.y)[0::3], np.array(line.y)[1::3]
    assert list(points.x) == [0.1, 0.4]
    assert labels[0] < tops[0] < points.y[0] < bottoms[0] < labels[1] < tops[1] < points.y[1]


def test_panels_in_one_column_each_get_the_titles_and_labels_that_they_shared():
    left = Panel([], Axis(""), row_axis(["Lung", "Skin"]))
    right = Panel([], Axis("Power"), row_axis(["", ""]))
    chart = narrowed(Chart([left, right], 180, columns=2))
    assert chart.columns == 1 and [panel.x.title for panel in chart.panels] == ["Power"] * 2
    assert [text for _, text in chart.panels[1].y.ticks] == ["Lung", "Skin"]
