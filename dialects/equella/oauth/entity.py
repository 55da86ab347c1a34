"""OAuth clients as entities, under `api/oauth`."""

from typing import Any

from dialects.common.reference.shapes import STRING
from dialects.common.renderers import JsonObject
from dialects.equella.entities import Context, EntityInput, EntityType
from dialects.equella.models import OAuthClient
from dialects.equella.oauth.clients import clients
from dialects.equella.serializers.fields import Text
from repository.validators import LONGEST_ID


class OAuthClientInput(EntityInput):
    clientId = Text(source="client_id", max_length=LONGEST_ID)
    clientSecret = Text(
        source="secret", required=False, max_length=1000, help_text="If absent, it stays as it is."
    )
    redirectUrl = Text(source="redirect_url", default="", max_length=2000)
    userId = Text(source="user_id", default="", max_length=LONGEST_ID)

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        return {name: value for name, value in attrs.items() if value or name != "secret"}


class OAuthClientType(EntityType[OAuthClient]):
    path, service, input = "oauth", clients, OAuthClientInput
    shapes = dict.fromkeys(("clientId", "clientSecret", "redirectUrl", "userId"), STRING)

    def details(self, entity: OAuthClient, context: Context) -> JsonObject:
        return {
            "clientId": entity.client_id,
            "clientSecret": clients.secret_for(context.actor, entity),
            "redirectUrl": entity.redirect_url or None,
            "userId": entity.user_id or None,
        }
