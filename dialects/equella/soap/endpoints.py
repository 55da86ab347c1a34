"""These tables dispatch the calls of each endpoint, and its WSDL is made from them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import get_type_hints

from django.template.loader import render_to_string

from dialects.equella.context import Context
from dialects.equella.soap import envelope
from dialects.equella.soap.operations import files, items, people, taxonomies
from repository.background import attribution
from repository.metadata.documents.nodes import local_name
from repository.metadata.xml import Node

Operation = Callable[..., envelope.Result]

OPERATIONS: dict[str, Operation] = {
    "login": people.login,
    "loginWithToken": people.login_with_token,
    "logout": people.logout,
    "getContributableCollections": items.contributable_collections,
    "getSearchableCollections": items.searchable_collections,
    "searchItems": items.search_items,
    "getItem": items.get_item,
    "newItem": items.new_item,
    "newVersionItem": items.new_version,
    "editItem": items.edit_item,
    "saveItem": items.save_item,
    "cancelItemEdit": items.cancel_edit,
    "unlock": items.unlock,
    "deleteItem": items.delete_item,
    "setOwner": items.set_owner,
    "addSharedOwner": items.add_collaborator,
    "removeSharedOwner": items.remove_collaborator,
    "uploadFile": files.upload,
    "unzipFile": files.unzip,
    "deleteFile": files.delete,
    "getUser": people.get_user,
    "searchUsersByGroup": people.search_users,
    "addUser": people.add_user,
    "editUser": people.edit_user,
    "deleteUser": people.delete_user,
    "getTaskFilterCounts": people.task_filter_counts,
}
TAXONOMY_OPERATIONS: dict[str, Operation] = {
    "listTerms": taxonomies.list_terms,
    "insertTerm": taxonomies.insert_term,
    "deleteTerm": taxonomies.delete_term,
    "setData": taxonomies.set_data,
    "lockTaxonomyForEditing": taxonomies.lock,
    "unlockTaxonomy": taxonomies.unlock,
}
#: Any other type is sent as a string.
_XSD_TYPES: dict[object, str] = {
    int: "xsd:int",
    bool: "xsd:boolean",
    list[str]: "tns:ArrayOfString",
}


@dataclass(frozen=True)
class Endpoint:
    #: This is the endpoint's address below `services/`.
    path: str
    namespace: str
    operations: dict[str, Operation]

    def dispatch(self, call: Node, context: Context) -> bytes:
        name = local_name(call)
        if (operation := self.operations.get(name)) is None:
            raise envelope.BadCall(f"There is no operation '{name}'.")
        arguments = envelope.read_arguments(call, _signature(operation)[0])
        with attribution.using(attribution.SOAP):
            return envelope.response(self.namespace, name, operation(context, *arguments))

    def wsdl(self, context: Context) -> str:
        messages = {}
        for name, operation in self.operations.items():
            parameters, result = _signature(operation)
            messages[name] = [_part(f"in{n}", kind) for n, kind in enumerate(parameters)]
            messages[f"{name}Response"] = [] if result is type(None) else [_part("out", result)]
        return render_to_string(
            "equella/service.wsdl",
            {
                "service": self.path.removesuffix(".service"),
                "namespace": self.namespace,
                "address": context.url("services", self.path),
                "operations": list(self.operations),
                "messages": messages,
            },
        )


ENDPOINTS = [
    *(
        Endpoint(f"SoapService{release}", "http://soap.remoting.web.tle.com", OPERATIONS)
        for release in (41, 50, 51)
    ),
    Endpoint("taxonomyTerm.service", "http://taxonomy.core.tle.com", TAXONOMY_OPERATIONS),
]


@cache
def _signature(operation: Operation) -> tuple[list[object], object]:
    """Return the types of the parameters that follow the context, and the type of the result."""
    _context, *parameters, result = get_type_hints(operation).values()
    return parameters, result


def _part(name: str, kind: object) -> dict[str, object]:
    xsd_type = _XSD_TYPES.get(kind, "xsd:string")
    return {"name": name, "type": xsd_type, "nillable": kind not in (int, bool)}
