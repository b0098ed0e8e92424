"""Show users' text as text: Streamlit reads Markdown in nearly every label and message."""

import re

import streamlit as st

from basket.common.errors import InputError

_PUNCTUATION = re.compile(r"([!-/:-@\[-`{-~])")

# Escapes do not stop Streamlit making links of addresses, or arrows and signs of -> and >=.
_REWRITTEN = re.compile(r"(?<=www)(?=\.)|(?<=:)(?=//)|(?<=@)|(?<=[-<>~])(?=[-=>])", re.IGNORECASE)
_WORD_JOINER = "\u2060"


def literal(text: str) -> str:
    """Markdown that shows `text` as typed."""
    return _PUNCTUATION.sub(r"\\\1", _REWRITTEN.sub(_WORD_JOINER, text))


def show_error(error: InputError, lead: str = "") -> None:
    """One message that lists every problem."""
    bullet = "- " if len(error.problems) > 1 else ""
    problems = "\n".join(bullet + literal(problem) for problem in error.problems)
    st.error(f"**{literal(lead)}**\n\n{problems}" if lead else problems)
