"""These serializers read an institution's settings and its own access rules."""

from rest_framework import serializers

from dialects.equella.serializers.entities import rule_list
from dialects.equella.serializers.fields import Input, Text


class InstitutionInput(Input):
    name = Text()
    filestoreId = Text(source="filestore_id")
    url = Text(default="")
    password = Text(default="", write_only=True)
    timeZone = Text(source="time_zone", default="")
    enabled = serializers.BooleanField(default=True)


class InstitutionRulesInput(Input):
    entries = rule_list()
