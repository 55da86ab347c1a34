"""These models hold the records that only this dialect uses."""

from dialects.equella.models.activations import Activation
from dialects.equella.models.areas import AreaEntry, AreaPiece, FileArea
from dialects.equella.models.connectors import Connector
from dialects.equella.models.courses import Course
from dialects.equella.models.oauth import OAuthClient, SharedSecret
from dialects.equella.models.selections import DynamicCollection, Topic
from dialects.equella.models.sessions import Session
from dialects.equella.models.tokens import OAuthToken

__all__ = [
    "Activation",
    "AreaEntry",
    "AreaPiece",
    "Connector",
    "Course",
    "DynamicCollection",
    "FileArea",
    "OAuthClient",
    "OAuthToken",
    "Session",
    "SharedSecret",
    "Topic",
]
