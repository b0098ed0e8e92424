"""Show users' text as text: Streamlit reads Markdown in nearly every label and message."""

import re

import streamlit as st

from basket.core.errors import InputError
from basket.readers.choices import Question

_PUNCTUATION = re.compile(r"([!-/:-@\[-`{-~])")

# Escapes do not stop Streamlit making links of addresses, or arrows and signs of -> and >=.
_REWRITTEN = re.compile(r"(?<=www)(?=\.)|(?<=:)(?=//)|(?<=@)|(?<=[-<>~])(?=[-=>])", re.IGNORECASE)
_WORD_JOINER = "\u2060"


def literal(text: str) -> str:
    """Markdown that shows `text` as typed."""
    return _PUNCTUATION.sub(r"\\\1", _REWRITTEN.sub(_WORD_JOINER, text))


def show_error(error: InputError, lead: str = "") -> None:
    """One message that lists every problem."""
    # A question's own text ends with the command's option that answers it.
    texts = [error.question] if isinstance(error, Question) else error.problems
    bullet = "- " if len(texts) > 1 else ""
    problems = "\n".join(bullet + literal(text) for text in texts)
    st.error(f"**{literal(lead)}**\n\n{problems}" if lead else problems)
