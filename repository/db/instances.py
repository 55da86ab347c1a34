"""Builds model instances quickly, by the hundred thousand.

`Model()` works through every field in Python, which is slow for a table as wide as the items'.
"""

from typing import Any, Generic, TypeVar

from django.db import models
from django.db.models.base import ModelState

M = TypeVar("M", bound=models.Model)


class InstanceFactory(Generic[M]):
    """Builds unsaved instances that differ from one pattern in a few columns."""

    def __init__(self, pattern: M) -> None:
        self.model = type(pattern)
        self.columns = vars(pattern)
        self.mutable = [name for name, v in self.columns.items() if isinstance(v, list | dict)]

    def build(self, **columns: Any) -> M:
        row = self.model.__new__(self.model)
        row.__dict__ = own = self.columns.copy()
        for name in self.mutable:
            own[name] = own[name].copy()
        own.update(columns, _state=ModelState())
        return row
