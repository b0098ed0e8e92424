"""Edits to the workspace's tables, as the page's editor would make them."""

from basket.ui.workspace.design import DesignDraft
from basket.ui.workspace.rows import TableEdit, new_identity


def identity_of(rows, name):
    [identity] = (key for key, row in rows.items() if row.name == name)
    return identity


def type_in(draft, cohort, **cells):
    if isinstance(draft, DesignDraft):
        draft.edit_cohorts(TableEdit({identity_of(draft.cohorts, cohort): cells}))
    else:
        draft.edit(TableEdit({identity_of(draft.rows, cohort): cells}))


def add_row(draft, **cells):
    draft.edit(TableEdit({new_identity(): cells}))


def delete_row(draft, name):
    draft.edit(TableEdit(deleted=[identity_of(draft.rows, name)]))


def type_in_scenario(draft, scenario, name=None, rates=None):
    """`rates` are by the cohort's name."""
    cells = {str(identity_of(draft.cohorts, x)): rate for x, rate in (rates or {}).items()}
    cells |= {"name": name} if name else {}
    draft.scenarios.edit(TableEdit({identity_of(draft.scenarios.rows, scenario): cells}))
