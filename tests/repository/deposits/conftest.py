import pytest
from django.test import Client

from repository.services.containers.staff_groups import set_reviewers_unchecked
from tests.repository.admin.conftest import Staff


@pytest.fixture
def student(make):
    return Staff(Client(), make.account(name="student"))


@pytest.fixture
def reviewer(make):
    return Staff(Client(), make.account(name="reviewer"))


@pytest.fixture
def boss(make):
    return Staff(Client(), make.account("super"))


@pytest.fixture
def theses(make, student, reviewer):
    """A collection with submitters and reviewers, which reviews later edits."""
    collection = make.collection("Theses", licence="We may <keep> it.", reviews_edits=True)
    collection.submitters = make.group("Students", student.account)
    collection.save()
    set_reviewers_unchecked(collection, 1, make.group("Reviewers", reviewer.account))
    return collection
