"""What must hold of the records used, and warnings of those that were lost on the way."""

from collections.abc import Sequence

from basket.core.errors import InputError
from basket.core.words import listed
from basket.readers.choices import Choices, faults_in
from basket.readers.efficacy import tumour_change
from basket.readers.efficacy.data_sets import Records
from basket.readers.efficacy.outcomes import (
    Outcomes,
    Parameters,
    kind_of_parameter,
)
from basket.readers.efficacy.table_kind import cohort_if_known
from basket.readers.patients import records as patient_records
from basket.readers.tables import columns
from basket.readers.vocabulary import Role


def check_nobody_is_named(everything: Sequence[Records], choices: Choices) -> None:
    """Reports and errors print the values of these columns."""
    flags = [*choices.event_columns, *choices.censor_columns]
    printed = [choices.response_column, choices.benchmark_column, *choices.where, *flags]
    printed += [each.rpartition("=")[0] for each in flags]
    for records in everything:
        identifying = [records.identifier, *columns.with_role(records.table, Role.PATIENT_ID)]
        for name in filter(None, printed):
            if (column := records.table.column_named(name)) in identifying:
                raise InputError(
                    f'"{column}" identifies patients, so it cannot be the response, a flag, the '
                    "benchmark or a filter: reports print those values."
                )


def check_one_row_each(outcomes: Outcomes, choices: Choices) -> None:
    checked = set()
    for outcome in outcomes.all:
        records = outcome.records
        if records in checked or not records.identifier:
            continue
        with faults_in(records.place):
            patient_records.check_filled(records.table, records.identifier)
            if outcome is not outcomes.change or not tumour_change.has_visits(records):
                # Only a sheet by itself may number its patients anew in each cohort.
                is_alone = not records.data_set.name
                cohort = cohort_if_known(records.table, choices) if is_alone else None
                identifier = records.identifier
                patient_records.check_one_row_each(records.table, identifier, cohort or identifier)
                checked.add(records)


def patients_without_a_record(everything: Sequence[Records], used: Sequence[Records]) -> list[str]:
    """A filter on records, unlike one on a population, can shrink a denominator unnoticed."""

    def patients(found: Sequence[Records]) -> set[str]:
        return {x.casefold() for each in found for x in each.table.distinct(each.identifier)}

    if not used[0].identifier or not (lost := len(patients(everything) - patients(used))):
        return []
    return [
        f"{lost:,} of the patients in the data have no record among those used, and are not "
        "counted. Check that the denominators should leave them out, or add ADSL."
    ]


def filtered_out(before: Parameters, after: Parameters) -> list[str]:
    """A filter on records may choose one assessor's PFS, but should not lose PFS unnoticed."""

    def endpoints(found: Parameters) -> list[str]:
        kinds = [(kind_of_parameter(each), each.code) for each in found.times]
        names = [kind.name if kind else code for kind, code in kinds]
        others = {"the response": found.responses, "the change in tumour size": found.changes}
        return [*dict.fromkeys(names), *(name for name in others if others[name])]

    lost = [name for name in endpoints(before) if name not in endpoints(after)]
    return [f"The filters leave no record of {listed(lost)}."] if lost else []
