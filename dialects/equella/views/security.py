"""These views serve the institution's own access rules, and check privileges."""

from rest_framework.request import Request
from rest_framework.response import Response

from dialects.equella.representations.security import represent_rules
from dialects.equella.schema import administration as schema
from dialects.equella.serializers.institutions import InstitutionRulesInput
from dialects.equella.views.base import EquellaView
from repository.access import privileges as p
from repository.errors import Invalid
from repository.services import entities, rules

_KINDS_BY_PLURAL = {
    "COLLECTIONS": "COLLECTION",
    "SCHEMAS": "SCHEMA",
    "COURSE_INFO": "COURSE_INFO",
    "TAXONOMIES": "TAXONOMY",
    "WORKFLOWS": "WORKFLOW",
    "OAUTH_CLIENTS": "OAUTH_CLIENT",
    "DYNA_COLLECTIONS": "DYNA_COLLECTION",
    "CONNECTORS": "CONNECTOR",
}
_ITEM_NODES = (
    "GLOBAL_ITEM_STATUS",
    "ITEM_STATUS",
    "ITEM_METADATA",
    "DYNAMIC_ITEM_METADATA",
    "ITEM",
)

#: These privileges can be set at each level, which EQUELLA calls a node of its security tree.
NODES = {
    "INSTITUTION": p.settable(),
    **{f"ALL_{plural}": p.settable(kind) for plural, kind in _KINDS_BY_PLURAL.items()},
    **{kind: p.settable(kind, single=True) for kind in p.ON_ENTITIES},
    **dict.fromkeys(_ITEM_NODES, p.settable(items_only=True)),
}


class InstitutionRules(EquellaView):
    @schema.view_rules
    def get(self, request: Request) -> Response:
        security = entities.wide_security(self.actor, "")
        return Response({"entries": represent_rules(security.rules, self.context)})

    @schema.replace_rules(InstitutionRulesInput)
    def put(self, request: Request) -> Response:
        self.actor.policy.require_on(p.EDIT_SECURITY_TREE)
        entries = self.validated_required_body(InstitutionRulesInput)["entries"]
        rules.set_wide(self.actor, "", rules.Security(entries))
        return Response()


class Privileges(EquellaView):
    @schema.list_privileges(list(NODES))
    def get(self, request: Request) -> Response:
        node = request.query_params.get("node", "").upper() or "INSTITUTION"
        if node not in NODES:
            raise Invalid(f"The parameter 'node' must be one of {', '.join(NODES)}.")
        return Response(sorted(NODES[node]))


class PrivilegeCheck(EquellaView):
    @schema.check_privileges
    def get(self, request: Request) -> Response:
        policy = self.actor.policy
        requested = dict.fromkeys(filter(None, request.query_params.getlist("privilege")))
        return Response(
            [each for each in requested if policy.holds_anywhere(p.ALIASES.get(each, each))]
        )
