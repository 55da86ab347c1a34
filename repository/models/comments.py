"""Defines comments on items, and relations between items."""

from django.db import models
from django.utils import timezone

from repository.models.base import new_uuid


class Comment(models.Model):
    item = models.ForeignKey("repository.Item", models.CASCADE, related_name="comments")
    uuid = models.CharField(max_length=255, default=new_uuid)
    user_id = models.CharField(max_length=255, blank=True)
    anonymous = models.BooleanField(default=False)
    rating = models.PositiveSmallIntegerField(default=0)
    text = models.TextField(blank=True)
    created = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return self.text


class Relation(models.Model):
    source = models.ForeignKey("repository.Item", models.CASCADE, related_name="relations_out")
    target = models.ForeignKey("repository.Item", models.CASCADE, related_name="relations_in")
    name = models.TextField(blank=True)
    source_resource = models.TextField(blank=True)
    target_resource = models.TextField(blank=True)

    def __str__(self) -> str:
        return self.name
