"""This module describes OAuth clients to the shared entity routes, under `api/oauth`."""

from dialects.common.reference.shapes import STRING
from dialects.common.renderers import JsonObject
from dialects.equella.context import Context
from dialects.equella.entities.types import EntityType
from dialects.equella.models import OAuthClient
from dialects.equella.serializers.entity_types import OAuthClientInput
from dialects.equella.services.oauth.clients import clients


class OAuthClientType(EntityType[OAuthClient]):
    path, service, input = "oauth", clients, OAuthClientInput
    shapes = dict.fromkeys(("clientId", "clientSecret", "redirectUrl", "userId"), STRING)

    def details(self, entity: OAuthClient, context: Context) -> JsonObject:
        return {
            "clientId": entity.client_id,
            "clientSecret": clients.visible_secret(context.actor, entity),
            "redirectUrl": entity.redirect_url or None,
            "userId": entity.user_id or None,
        }
