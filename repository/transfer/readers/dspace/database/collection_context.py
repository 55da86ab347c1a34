"""Collects what each collection implies for the items in it."""

from repository.transfer.readers.databases import Key, Row, grouped, ids
from repository.transfer.readers.dspace.database.schema import Action, Kind
from repository.transfer.readers.dspace.database.site import Site
from repository.transfer.records import Audience, Identity

_STEPS = (1, 2, 3)
#: These roles of DSpace 1.8's configurable workflow stand for the three fixed steps.
_ROLES = {"reviewer": 1, "editor": 2, "finaleditor": 3}


class CollectionContext:
    """Each attribute is a mapping by collection id, unless its comment says otherwise."""

    def __init__(self, site: Site) -> None:
        self._site, each = site, site.database.each
        steps = ", ".join(f"workflow_step_{step}" for step in _STEPS)
        rows = site.database.rows(f"SELECT collection_id, {steps} FROM collection")
        numbers = ids(rows, "collection_id")
        self.named = site.identities(Kind.COLLECTION, numbers)
        self.identities: dict[Key, Identity] = self.named.own
        self.policies = site.policies(Kind.COLLECTION, numbers)
        self.links = grouped(each("community2collection", "id"), "collection_id")
        #: This one is keyed by community id.
        self.parents = {
            link["child_comm_id"]: link["parent_comm_id"]
            for link in each("community2community", "id")
        }
        communities = ids(site.database.rows("SELECT community_id FROM community"), "community_id")
        self.community_policies = site.policies(Kind.COMMUNITY, communities)
        roles = site.related_if_any("cwf_collectionrole", "collection_id", numbers)
        #: This holds the group id for each step.
        self.reviewers = {
            row["collection_id"]: _reviewers(row, roles[row["collection_id"]]) for row in rows
        }
        self.administrators = {number: self._administrators(number) for number in numbers}

    def _administrators(self, collection: Key) -> list[Audience]:
        """Return a collection's and its communities' administrators, who read all from 1.6 on."""
        if "admin" not in self._site.columns["community"]:
            return []
        above = [link["community_id"] for link in self.links[collection][:1]]
        while above and (parent := self.parents.get(above[-1])) and parent not in above:
            above.append(parent)
        inherited = (row for number in above for row in self.community_policies[number])
        return self._site.audiences([*self.policies[collection], *inherited], Action.ADMIN)


def _reviewers(collection: Row, roles: list[Row]) -> dict[int, Key]:
    """Map steps to groups. A site's own role takes a free step, so deposits are still reviewed."""
    groups = {step: collection[f"workflow_step_{step}"] for step in _STEPS}
    groups |= {_ROLES[r["role_id"]]: r["group_id"] for r in roles if r["role_id"] in _ROLES}
    others = sorted(ids((r for r in roles if r["role_id"] not in _ROLES), "group_id"))
    groups |= zip([step for step in _STEPS if groups[step] is None], others, strict=False)
    return {step: group for step, group in groups.items() if group is not None}
