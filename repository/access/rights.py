"""Gives each privilege the label and the explanation that staff read. They call it a right."""

from typing import NamedTuple


class Right(NamedTuple):
    label: str
    explanation: str


#: Each line has a privilege, its label and its explanation. The usual ones come first.
_USUAL = """
VIEW_ITEM | See items | Open an item’s record. To hide an item, deny “Find items” too.
DISCOVER_ITEM | Find items | Come across an item in searches, lists and harvests.
VIEW_ATTACHMENTS | Download files | Open the files of an item that they can see.
CREATE_ITEM | Deposit items | Add new items to a collection.
EDIT_ITEM | Edit items | Change an item’s description, files and rules, and publish a draft.
SUSPEND_ITEM | Withdraw items | Take an item from public view, and put it back.
DELETE_ITEM | Delete items | Delete an item, and restore a deleted one.
"""
_OTHERS = """
PURGE_ITEM | Purge items | Destroy a deleted item for good, with its files and history.
NEWVERSION_ITEM | Make new versions | Copy an item into a draft that will take its place.
MOVE_ITEM | Move items | Put an item in another collection.
ARCHIVE_ITEM | Archive items | Retire a published item, and publish an archived one again.
REASSIGN_OWNERSHIP_ITEM | Change an item’s owner | Give an item to someone else.
VIEW_HISTORY_ITEM | See history | Read who changed an item, and when.
VIEW_RESTRICTED_ATTACHMENTS | Download restricted files | Open files that are marked as restricted.
DOWNLOAD_ITEM | Download whole items | Denying it closes an item’s files. Allowing it opens nothing.
LIST_USERS | Look up people | Find users, groups and roles by name.
EDIT_USER_MANAGEMENT | Manage people | Change groups, roles, and accounts below the role admin.
VIEW_SECURITY_TREE | Read the institution’s rules | Read them, and ask what another person can see.
EDIT_SECURITY_TREE | Change the institution’s rules | Change the rules under “Access rules”.
ADMINISTER_OAUTH_TOKENS | Sign programs out | List and delete the tokens of OAuth clients.
EDIT_SYSTEM_SETTINGS | Change site settings | Change the site’s name, look and defaults.
"""
#: Only calls to EQUELLA's API need these.
_IN_EQUELLA = """
REDRAFT_ITEM | Return items to draft | Make an item a draft again.
REVIEW_ITEM | Send items back to moderation | Have a published item moderated again.
CLONE_ITEM | Copy an item’s files | Start from a copy of an item’s files.
COMMENT_VIEW_ITEM | Read comments | Read the comments on an item.
COMMENT_CREATE_ITEM | Write comments | Add a comment to an item.
COMMENT_DELETE_ITEM | Delete comments | Remove a comment from an item.
COPYRIGHT_ITEM | Activate course readings | Record that a course uses an extract, for a time.
VIEW_ACTIVATION_ITEM | See course readings | Read which courses use an item’s extracts.
EDIT_ACTIVATION_ITEM | Edit course readings | Change the record of a course’s use of an extract.
DEACTIVATE_ACTIVATION_ITEM | End course readings | End a course’s use of an extract early.
DELETE_ACTIVATION_ITEM | Delete course readings | Remove the record of a course’s use of an extract.
SEARCH_COLLECTION | Search collections | Be offered a collection as a place to search.
EXPORT_SEARCH_RESULT | Export search results | Download a search of a collection as a sheet.
VIEWCONTENT_VIA_CONNECTOR | See uses in course systems | Ask a connector where an item is used.
VIEW_HIERARCHY_TOPIC | See topics | Browse a topic and its items.
EDIT_HIERARCHY_TOPIC | Edit topics | Add, change and delete topics.
"""
#: These explain what the privileges in `privileges.WITHOUT_EFFECT` did in the original.
_IN_THE_ORIGINAL = """
APPROVE_BULK_TASKS | Accept tasks in bulk | accepted many moderation tasks at once
REJECT_BULK_TASKS | Reject tasks in bulk | rejected many moderation tasks at once
MANAGE_WORKFLOW | Manage moderation tasks | listed and reassigned other people’s tasks
MODERATE_ITEM | Moderate items | concerned moderation. Here a task’s own moderators decide
AUTO_CREATE_COURSE | Create courses on first use | added a course when a reading named it
COPYRIGHT_OVERRIDE | Exceed copyright limits | let a course use more of a work than the limit
VIEW_INACTIVE_PORTIONS | See inactive extracts | showed extracts that no course was using
VIEW_LINKED_PORTIONS | See related extracts | listed the other extracts of the same work
DIGITAL_RIGHTS_ITEM | See who accepted terms of use | listed those who had accepted an item’s terms
EXPORT_ITEM | Export items as packages | downloaded an item as an IMS or METS package
EXPORT_TO_LMS_ITEM | Send items to course systems | added an item to a course
EXPORT_VIA_CONNECTOR | Send items through connectors | let a connector add items to courses
FIND_USES_ITEM | Find where items are used | listed the courses that link to an item
RAW_VIEW_ITEM | See items as XML | showed an item’s stored XML
RESTRICT_ATTACHMENTS | Mark files as restricted | let a depositor restrict a file
SHARE_ITEM | Share items by email | sent someone a pass to an item
VIEW_VIEWCOUNT | See view counts | showed how often an item had been opened
MODIFY_KEY_RESOURCE | Pin items to topics | chose the items at the top of a topic
SEARCH_DYNA_COLLECTION | Search dynamic collections | offered a dynamic collection in searches
DASHBOARD_PAGE | Open the dashboard | opened the dashboard page
HIERARCHY_PAGE | Open the topics page | opened the page for browsing topics
SEARCH_PAGE | Open the search page | opened the search page
VIEW_APIDOCS | Read the API’s reference | opened the API’s documentation
INTEGRATION_SELECTION_SESSION | Pick items from a course | opened the picker in a course system
"""
#: These are the singular and the plural of each kind of entity.
KINDS = {
    "COLLECTION": ("a collection", "collections"),
    "SCHEMA": ("a schema", "schemas"),
    "TAXONOMY": ("a taxonomy", "taxonomies"),
    "WORKFLOW": ("a workflow", "workflows"),
    "OAUTH_CLIENT": ("an OAuth client", "OAuth clients"),
    "COURSE_INFO": ("a course", "courses"),
    "DYNA_COLLECTION": ("a dynamic collection", "dynamic collections"),
    "CONNECTOR": ("a connector", "connectors"),
}
_VERBS = {
    "VIEW": Right("See {}", "Read the name and details of {}."),
    "CREATE": Right("Add {}", "Create {}."),
    "EDIT": Right("Edit {}", "Change {}, and its rules."),
    "DELETE": Right("Delete {}", "Remove {}."),
    "LIST": Right("List {}", "Find {} in the lists that EQUELLA’s API gives."),
}


def _read(table: str, explanation: str = "{}") -> dict[str, Right]:
    rows = (line.split(" | ") for line in table.strip().splitlines())
    return {name: Right(label, explanation.format(text)) for name, label, text in rows}


_ON_ENTITIES = {
    f"{verb}_{kind}": Right(label.format(plural), explanation.format(singular))
    for kind, (singular, plural) in KINDS.items()
    for verb, (label, explanation) in _VERBS.items()
}
_LISTING = {name: right for name, right in _ON_ENTITIES.items() if name.startswith("LIST_")}

USUAL = "Usual rights"
#: Menus offer the rights under these headings, in this order.
GROUPS = {
    USUAL: _read(_USUAL),
    "Other rights": _read(_OTHERS) | {n: r for n, r in _ON_ENTITIES.items() if n not in _LISTING},
    "Only in EQUELLA’s API": _read(_IN_EQUELLA) | _LISTING,
    "No effect here": _read(_IN_THE_ORIGINAL, "In EQUELLA it {}."),
}
RIGHTS = {name: right for group in GROUPS.values() for name, right in group.items()}


def describe(privilege: str) -> Right:
    """Return a privilege's words. An import may have kept one that Dragoman does not know."""
    name = privilege.replace("_", " ").lower()
    unknown = Right(f"EQUELLA’s “{name}”", "It guarded a part of EQUELLA that is not here.")
    return RIGHTS.get(privilege, unknown)
