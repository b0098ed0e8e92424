import pytest

import basket

TRIAL = basket.Trial(("<b>$x$</b>", "B"), (7, 1), (10, 12), 0.2)
DESIGN = basket.Design(patients=[9, 9], benchmark=0.2, scenarios={"a": [0.2, 0.6]}, replicates=50)


@pytest.fixture(scope="module")
def results():
    comparison = basket.compare(TRIAL, methods=["berry"])
    return comparison.main, comparison, basket.simulate(DESIGN)


def test_a_result_shows_as_its_finding_and_table(results):
    starts = (
        "<b>$x$</b> (1 of 2 cohorts) met the Go",
        "Every decision was the same",
        "With a Go threshold",
    )
    tables = ("Observed and posterior ORR", ") by method", "Family-wise error")
    for result, start, table in zip(results, starts, tables, strict=True):
        text, page = repr(result), result._repr_html_()
        assert text.startswith(start) and table in text and len(text) < 2500
        assert table in page and "<b>$x$" not in page and "<script" not in page
    assert "Warning: Clustering is advised" in repr(results[0])


def test_any_figure_of_the_pages_is_one_call_away(results):
    analysis, comparison, simulation = results
    assert basket.figure(analysis).layout.yaxis.ticktext[-1] == "Predicted ORR in a new tumour type"
    assert basket.figure(analysis, "co-clustering").data[0].type == "heatmap"
    assert "Berry" in [trace.name for trace in basket.figure(comparison).data]
    assert "True rate" in [trace.name for trace in basket.figure(simulation, "scenario “a”").data]
    with pytest.raises(basket.InputError, match="'Number of clusters', "):
        basket.figure(analysis, "pie")


def test_a_figure_is_found_by_the_title_that_it_had_in_earlier_releases():
    result = basket.analyze(basket.Trial(("A", "B"), (1, 5), (10, 10), 0.2), "fujikawa")
    for then, now in (("Response rate by", "Posterior ORR by"), ("who borrows", "between cohorts")):
        assert basket.figure(result, then).to_json() == basket.figure(result, now).to_json()
