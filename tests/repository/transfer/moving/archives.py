"""Writes small EQUELLA institution exports."""

from xml.sax.saxutils import escape

THEN = "2019-07-01 12:00:00.25"
SIGNED_IN = "R:TLE_LOGGED_IN_USER_ROLE "
INSTITUTION = -1900


class Raw(str):
    """XML that is written as it is."""


def tags(**members):
    """Elements in the order given. A dict nests, and a list holds strings or beans."""
    return Raw("".join(f"<{name}>{_content(value)}</{name}>" for name, value in members.items()))


def _content(value):
    if isinstance(value, Raw):
        return value
    if isinstance(value, dict):
        return tags(**value)
    if isinstance(value, list):
        return "".join(each if isinstance(each, Raw) else tags(string=each) for each in value)
    return str(value).lower() if isinstance(value, bool) else escape(str(value))


def bean(kind, raw="", /, **members):
    return Raw(f"<com.tle.{kind}>{tags(**members)}{raw}</com.tle.{kind}>")


def words(text, **translations):
    strings = {"en": text, **translations}.items()
    entries = (tags(string=code) + bean("LanguageString", text=each) for code, each in strings)
    return {"strings": [tags(entry=Raw(entry)) for entry in entries]}


def pairs(**members):
    """A map. Each value is the XML of one object."""
    return [tags(entry=Raw(tags(string=key) + value)) for key, value in members.items()]


class Export:
    """An institution with a schema, and the collection `charts`, whose id is 20."""

    def __init__(self, folder, key=1, zone="UTC"):
        self.folder, self.entries = folder, []
        institution = {"uniqueId": key, "name": "Harbour College", "timeZone": zone}
        self.write("institutionInfo.xml", bean("InstitutionInfo", institution=institution))
        definition = '<xml><title search="true" type="text"><lang attribute="true"/></title></xml>'
        self.entity("schema", "basic", 10, itemNamePath="/title", serialisedDefinition=definition)
        self.collection("charts", 20)
        self._write_rules()

    def __str__(self):
        return str(self.folder)

    def write(self, path, content):
        (self.folder / path).parent.mkdir(parents=True, exist_ok=True)
        (self.folder / path).write_text(content)

    def entity(self, folder, uuid, number, raw="", /, **members):
        members = {"name": words(uuid.title()), "dateCreated": THEN, "owner": "u-desk", **members}
        self.write(f"{folder}/7/{uuid}.xml", bean("Entity", raw, id=number, uuid=uuid, **members))

    def collection(self, uuid, number, workflow="", **members):
        raw = '<schema uuid="basic"/>' + (workflow and f'<workflow uuid="{workflow}"/>')
        self.entity("itemdefinition", uuid, number, raw, **members)

    def users(self, *names, **members):
        listed = [bean("TLEUser", uuid=f"u-{name}", username=name, **members) for name in names]
        self.write("users/users.xml", tags(list=listed))

    def properties(self, settings):
        entries = pairs(**{name: tags(string=value) for name, value in settings.items()})
        self.write("properties/properties.xml", tags(map=entries))

    def group(self, number, uuid, *names, **members):
        users = [f"u-{name}" for name in names]
        group = bean("TLEGroup", uuid=uuid, name=uuid.title(), users=users, **members)
        self.write(f"groups/{number}/{number}.xml", group)

    def item(self, number, metadata="", collection="charts", files=None, **members):
        known = {"uuid": f"i-{number}", "version": 1, "status": "LIVE", "owner": "u-desk"}
        members = {**known, "dateCreated": THEN, "dateModified": THEN, **members}
        home = f'<itemDefinition uuid="{collection}"/>'
        self.write(f"items/3/{number}.xml", bean("Item", home, id=number, **members))
        document = f"<xml><title>Chart {number}</title>{metadata}</xml>"
        for path, content in {"_ITEM/item.xml": document, **(files or {})}.items():
            self.write(f"items/3/{number}/{path}", content)

    def rule(self, target, privilege, who, priority=0, *, granted=True, order=0):
        fields = {"targetObject": target, "privilege": privilege, "aclOrder": order}
        fields |= {"grantRevoke": "G" if granted else "R", "aclPriority": priority}
        self.entries.append((who, fields))
        self._write_rules()

    def _write_rules(self):
        numbered = list(enumerate(self.entries))
        expressions = [bean("AccessExpression", id=n, expression=who) for n, (who, _) in numbered]
        entries = [bean("AccessEntry", expression={"id": n}, **e) for n, (_, e) in numbered]
        self.write("acls/expressions.xml", tags(list=expressions))
        self.write("acls/entries.xml", tags(list=entries))
