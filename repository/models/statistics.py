"""Defines the counts of views and downloads."""

from datetime import date

from django.db import models
from django.utils import timezone

from repository.models.institutions import Institution


class MonthlyCount(models.Model):
    """Counts one item's views and downloads in one month. It records nothing about the readers."""

    institution = models.ForeignKey(
        "repository.Institution", models.CASCADE, related_name="+", db_index=False
    )
    #: All versions of an item share its uuid, and so they share its counts.
    item_uuid = models.CharField(max_length=255)
    month = models.DateField(help_text="Its first day, in the institution's time zone.")
    views = models.BigIntegerField(default=0)
    downloads = models.BigIntegerField(default=0)

    class Meta:
        verbose_name = verbose_name_plural = "views and downloads"
        constraints = [
            models.UniqueConstraint(
                fields=["institution", "item_uuid", "month"], name="monthly_count"
            )
        ]

    def __str__(self) -> str:
        return f"{self.item_uuid} in {self.month:%Y-%m}"

    @staticmethod
    def this_month(institution: Institution) -> date:
        return timezone.localdate(timezone=institution.zone).replace(day=1)
