"""The example trials, and the ways in for a visitor who has no trial yet."""

import contextlib
import functools
from dataclasses import replace
from typing import NamedTuple

import streamlit as st

from basket.core.errors import InputError
from basket.core.files import DASHBOARD
from basket.endpoints.response.trial import DEFAULT_RESPONSE_NAME
from basket.readers import read_trial
from basket.ui.navigation import page
from basket.ui.state import Visitor
from basket.ui.widgets.text import show_error


class Example(NamedTuple):
    name: str
    title: str
    description: str
    response_name: str = DEFAULT_RESPONSE_NAME


EXAMPLES = (
    Example(
        "vemurafenib",
        "Vemurafenib",
        "Six cohorts of BRAF V600 cancers other than melanoma; evaluable patients; benchmark 15%. "
        "Hyman and others, NEJM 2015;373:726–736.",
    ),
    Example(
        "imatinib",
        "Imatinib",
        "Ten sarcoma subtypes; clinical benefit rate (CBR), which includes stable disease at four "
        "months; benchmark 30%. Chugh and others, JCO 2009;27:3148–3153.",
        "CBR",
    ),
    Example(
        "simulated",
        "A simulated trial",
        "Sixteen simulated cohorts, not real patients, to show a larger trial; benchmark 20%.",
    ),
)


def example_cards(me: Visitor, then: str) -> None:
    """One click loads an example, starts its analysis and opens the page `then`."""
    for column, example in zip(st.columns(len(EXAMPLES)), EXAMPLES, strict=True):
        with column.container(border=True, height="stretch", vertical_alignment="distribute"):
            st.markdown(f"**{example.title}**  \n:small[{example.description}]")
            label, hint = f"Analyse {example.title.lower()}", "Loads these counts and runs them."
            if st.button(label, help=hint, width="stretch"):
                path = DASHBOARD / "sample_data" / f"{example.name}.csv"
                trial = read_trial(path, response_name=example.response_name)
                source = f"Example: {example.description}"
                me.workspace.load_trial(replace(trial, derivation=(source,)))
                # Conflicting settings are explained on the page that follows.
                with contextlib.suppress(InputError):
                    me.start_analysis(me.workspace.analysis_request())
                st.switch_page(page(then))


def require_trial(me: Visitor, here: str) -> None:
    """Ends the page, unless the table of cohorts holds a sound trial."""
    workspace = me.workspace
    to_data = functools.partial(
        st.page_link, page("data"), label="Go to the Data page", icon=":material/upload_file:"
    )
    if not workspace.trial.cohorts:
        st.markdown("No trial is loaded yet. Bring your own, or start from an example.")
        to_data()
        example_cards(me, here)
        st.stop()
    try:
        workspace.trial.trial()
    except InputError as error:
        show_error(error, "The table of cohorts on the Data page is not complete or not valid.")
        to_data()
        st.stop()
