"""Reads an item's navigation and DRM settings into the shapes that the API gives them."""

from datetime import datetime
from typing import Any

from repository.transfer.readers.equella.xstream import Bean

_DRM_FLAGS = (
    *("hideLicencesFromOwner", "showLicenceCount", "allowSummary", "ownerMustAccept"),
    *("studentsMustAcceptIfInCompilation", "previewAllowed", "attributionOfOwnership"),
    "enforceAttribution",
)


def navigation(item: Bean) -> dict[str, Any]:
    ordered = sorted(item["treeNodes"], key=lambda node: node.number("index"))
    listed = {node.required("uuid"): node for node in ordered}
    shapes = {uuid: _node(node) for uuid, node in listed.items()}
    top: dict[str, Any] = {
        "hideUnreferencedAttachments": item.flag("navigationSettings/manualNavigation"),
        "showSplitOption": item.flag("navigationSettings/showSplitOption"),
        "nodes": [],
    }
    for uuid, node in listed.items():
        shapes.get(node["parent"].uuid, top)["nodes"].append(shapes[uuid])
    return top


def _node(node: Bean) -> dict[str, Any]:
    named = _filled(name=node.text("name"), icon=node.text("icon"), imsId=node.text("identifier"))
    return {"uuid": node.uuid, **named, "tabs": [*map(_tab, node["tabs"])], "nodes": []}


def _tab(tab: Bean) -> dict[str, Any]:
    target = tab["attachment"].uuid
    return _filled(
        name=tab.text("name"), viewer=tab.text("viewer"), attachment=target and {"$ref": target}
    )


def drm(settings: Bean) -> dict[str, Any]:
    if not settings:
        return {}
    texts = ("drmPageUuid", "termsOfAgreement", "requireAcceptanceFrom")
    return {
        "options": {
            **{name: settings.flag(name) for name in _DRM_FLAGS},
            **_filled(**{name: settings.text(name) for name in texts}),
            "contentOwners": [*map(_party, settings["contentOwners"])],
            "usages": settings.texts("usages"),
            "restriction": {
                "educationalSector": settings.flag("restrictToSector"),
                **drm_limits(settings),
            },
        }
    }


def drm_limits(settings: Bean) -> dict[str, Any]:
    """Return the restrictions by which EQUELLA turned people away."""
    return _filled(
        network=[
            {
                "name": e.text("first"),
                "startAddress": e.text("second"),
                "endAddress": e.text("third"),
            }
            for e in settings["restrictedToIpRanges"]
        ],
        startDate=_written(settings.moment("restrictedToDateRange/first")),
        endDate=_written(settings.moment("restrictedToDateRange/second")),
        usersExpression=settings.texts("restrictedToRecipients"),
        maximumUsage=settings.number("maximumUsageCount"),
    )


def _party(party: Bean) -> dict[str, Any]:
    named = _filled(userId=party.text("userID"), name=party.text("name"), email=party.text("email"))
    return {**named, "owner": party.flag("owner")}


def _written(when: datetime | None) -> str:
    return when.isoformat(timespec="milliseconds") if when else ""


def _filled(**fields: Any) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if value}
