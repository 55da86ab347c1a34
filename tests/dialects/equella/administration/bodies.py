"""Request bodies, and small readers of answers."""

USERS, GROUPS, ROLES = (f"api/usermanagement/local/{kind}" for kind in ("user", "group", "role"))
NODE = {"_indexed": True, "_field": True, "_type": "text"}


def key(url):
    return url.rstrip("/").rpartition("/")[2]


def ref(url):
    return {"uuid": key(url)}


def column(page, field):
    return [row[field] for row in page["results"]]


def rule(privilege, who, granted=True, override=False, **more):
    return {"granted": granted, "override": override, "privilege": privilege, "who": who, **more}


def script(condition):
    return f"var bRet = false; if( {condition} ) {{ bRet = true; }} return bRet;"


def schema(name="Records", **fields):
    nodes = dict.fromkeys(("name", "label", "kind"), NODE)
    return {
        "name": name,
        "namePath": "/item/name",
        "definition": {"xml": {"item": nodes}},
        **fields,
    }


def item(collection, **nodes):
    inner = "".join(f"<{tag}>{text}</{tag}>" for tag, text in {"name": "Chart", **nodes}.items())
    return {"collection": ref(collection), "metadata": f"<xml><item>{inner}</item></xml>"}


def task(uuid, *moderators, **fields):
    users = [each.id for each in moderators]
    return {"type": "t", "uuid": uuid, "name": uuid.title(), "users": users, **fields}


def node(kind, uuid, *nodes, **fields):
    return {"type": kind, "uuid": uuid, "name": uuid.title(), "nodes": list(nodes), **fields}
