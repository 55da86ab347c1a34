"""Continues ids and handles from a source's own sequences."""

from repository.services import numbers
from repository.transfer.loading import ids
from repository.transfer.records import SequenceRecord
from repository.transfer.run import Run, step


@step.register
def load_sequence(record: SequenceRecord, run: Run) -> None:
    for series, highest in ids.wishes_of(record.model, record).items():
        numbers.continue_above(run.institution, record.model, series, highest)
