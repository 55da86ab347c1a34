"""Lists the fields that import records had in release 1.0.0, in the order that they had.

That release stored digests by position, so this table is the key to them. It never changes:
a field or a class that is added later needs no entry.
"""

_CONTAINER = (
    "identity name short_description introductory_text copyright_text sidebar_text logo "
    "administrators created modified"
)

_FIELDS = {
    "ActivationRecord": "uuid version course expired columns",
    "AttachmentRecord": "type uuid description path restricted details",
    "Audience": "group user start end",
    "BundleRecord": "name dspace_id",
    "CollectionRecord": (
        f"{_CONTAINER} values communities owner private featured licence provenance submitters "
        "reviewers template readers conditions rules schema workflow review_period from_archive"
    ),
    "CommentRecord": "text created uuid user_id anonymous rating",
    "CommunityRecord": f"{_CONTAINER} parent",
    "ConditionRecord": "key name kind script path",
    "Content": "stamp",
    "EntityRecord": "uuid rules columns",
    "Entry": "privilege who granted override until archive_only",
    "EventRecord": "type status date user_id details",
    "Field": "element_set element qualifier language",
    "FileRecord": (
        "name omeka_id dspace_id bundle primary path stored_name sequence order description "
        "format_description media_type size md5 content properties values restricted readers "
        "created modified"
    ),
    "FilesRecord": "item files",
    "GroupRecord": "identity name parent members includes",
    "Identity": "uuid omeka_id dspace_id handle key name site local",
    "ItemRecord": (
        "identity version status default_status featured collections item_type owner submitter "
        "created modified values covers document tags bundles files has_more_files attachments "
        "readers rules from_archive history comments columns"
    ),
    "KeyRecord": "secret label",
    "ModerationRecord": "version steps",
    "NotificationRecord": "version user_id reason date task",
    "OAuthClientRecord": "uuid rules columns secret",
    "Progress": "step complete started due assigned_to accepted comments",
    "RelationRecord": "source target name source_resource target_resource",
    "RoleRecord": "uuid name expression",
    "RuleRecord": "privilege who granted override until status condition",
    "TaxonomyRecord": "uuid rules columns terms",
    "Term": "uuid parent value data",
    "TopicRecord": "uuid rules columns parent position",
    "UserRecord": (
        "identity username email first_name last_name role is_active password_hash keys language "
        "net_id require_certificate self_registered"
    ),
    "Value": "field text html authority confidence",
    "Version": "item number",
    "WideRulesRecord": "kind rules statuses",
}


def released_fields(kind: type) -> list[str]:
    """Return the fields that this class, or its nearest base, had in 1.0.0."""
    known = (_FIELDS[base.__name__] for base in kind.__mro__ if base.__name__ in _FIELDS)
    return next(known, "").split()
