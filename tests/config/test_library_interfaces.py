"""Dragoman leans on these undocumented parts of its libraries, so an upgrade must keep them.

docs/developers/architecture.md lists the same names, and says where each is used.
"""

import re
import tomllib
from inspect import getsource, signature
from pathlib import Path
from pkgutil import resolve_name

import pytest

ROOT = Path(__file__).parents[2]

#: A function maps to its parameters. A value that starts with "in:" is part of the source instead,
#: and `Class#attribute` names an attribute that the source of that class sets.
INTERFACES = {
    "django": {
        "django.db.models.sql.query:Query.get_compiler": "self using connection elide_empty",
        "django.db.models.sql.compiler:SQLCompiler.as_sql": "self with_limits with_col_aliases",
        "django.db.models.sql.compiler:SQLCompiler.get_converters": "self expressions",
        "django.db.models.sql.compiler:SQLCompiler.apply_converters": "self rows converters",
        "django.db.models.expressions:Col#target": "in:self.alias, self.target = alias, target",
        "django.db.backends.utils:CursorWrapper#cursor": "in:self.cursor = cursor",
        "django.db.backends.sqlite3.base:SQLiteCursorWrapper.convert_query": (
            "self query param_names"
        ),
        "django.db.models.sql.query:Query#where": "in:self.where = WhereNode()",
        "django.db.models.sql.query:Query#order_by": "in:order_by = ()",
        "django.db.models.sql.query:Query#standard_ordering": "in:standard_ordering = True",
        "django.db.models.sql.query:Query.count_active_tables": "self",
        "django.db.models.sql.query:Query.get_initial_alias": "self",
        "django.db.models.sql.where:WhereNode.relabeled_clone": "self change_map",
        "django.db.models.lookups:Lookup.rhs_is_direct_value": "self",
        "django.db.models:TextField.db_parameters": 'in:db_params["collation"]',
        "django.db.models:Q#_connector": "in:_connector=None",
        "django.db.backends.base.base:BaseDatabaseWrapper.inc_thread_sharing": "self",
        "django.db.backends.base.base:BaseDatabaseWrapper.close_if_unusable_or_obsolete": "self",
        "django.db.backends.base.base:BaseDatabaseWrapper#health_check_enabled": (
            "in:or not self.health_check_enabled"
        ),
        "django.http:HttpResponseBase#_resource_closers": "in:for closer in self._resource_closers",
        "django.db.utils:ConnectionHandler.create_connection": "self alias",
        "django.db.migrations.executor:MigrationExecutor.migration_plan": (
            "self targets clean_start"
        ),
        "django.db.migrations.executor:MigrationExecutor.migrate": (
            "self targets plan state fake fake_initial"
        ),
        "django.db.migrations.executor:MigrationExecutor.apply_migration": (
            "self state migration fake fake_initial"
        ),
        "django.db.migrations.executor:MigrationExecutor.check_replacements": "self",
        "django.db.migrations.recorder:MigrationRecorder.applied_migrations": "self",
        "django.db.migrations.recorder:MigrationRecorder.record_applied": "self app name",
        "django.db.migrations.state:ProjectState.clear_delayed_apps_cache": "self",
        "django.contrib.admin:ModelAdmin._changeform_view": (
            "self request object_id form_url extra_context"
        ),
        "django.contrib.admin:ModelAdmin._delete_view": "self request object_id extra_context",
        "django.contrib.admin.views.main:ChangeList.get_ordering": "self request queryset",
        "django.contrib.admin.views.main:ChangeList.get_results": "self request",
        "django.http.request:split_domain_port": "host",
        "django.http.request:validate_host": "host allowed_hosts",
        "django.core.servers.basehttp:get_internal_wsgi_application": "",
        "django.core.management:BaseCommand#_called_from_command_line": (
            "in:self._called_from_command_line = True"
        ),
        "django.urls.resolvers:RoutePattern.match": "self path",
        "django.http.multipartparser:MultiPartParser.sanitize_file_name": "self file_name",
        "django.utils.http:parse_header_parameters": "line",
        "django.utils.translation.trans_real:translation": "language",
        "django.utils.translation.trans_real:DjangoTranslation.merge": "self other",
        "django.utils.translation.trans_real:parse_accept_lang_header": "lang_string",
    },
    "djangorestframework": {
        "rest_framework.request:Request#_request": "in:self._request = request",
        "rest_framework.request:Request#_user": "in:self._user = value",
        "rest_framework.request:Request#parsers": "in:select_parser(self, self.parsers)",
        "rest_framework.views:APIView.dispatch": (
            "in:request.method.lower() in self.http_method_names"
        ),
        "rest_framework.serializers:SerializerMetaclass#_declared_fields": (
            "in:attrs['_declared_fields']"
        ),
        "rest_framework.fields:get_error_detail": "exc_info",
    },
    "drf-spectacular": {
        "drf_spectacular.openapi:AutoSchema._get_response_bodies": "self direction",
        "drf_spectacular.openapi:AutoSchema._get_response_for_code": (
            "self serializer status_code media_types direction"
        ),
        "drf_spectacular.openapi:AutoSchema._is_list_view": "self serializer",
        "drf_spectacular.settings:patched_settings": "patches",
        "drf_spectacular.plumbing:ResolvedComponent": "name type schema object",
        "drf_spectacular.plumbing:ComponentRegistry.register_on_missing": "self component",
    },
    "django-filter": {
        "django_filters.filterset:FilterSetMetaclass#base_filters": "in:new_class.base_filters =",
        "django_filters.filterset:FilterSetMetaclass#declared_filters": (
            'in:attrs["declared_filters"] ='
        ),
        "django_filters.widgets:SuffixedMultiWidget#suffixes": "in:suffixes = []",
        "django_filters.utils:translate_validation": "error_dict",
    },
    "django-oauth-toolkit": {
        "oauth2_provider.models:AbstractAccessToken#token_checksum": (
            "in:token_checksum = TokenChecksumField("
        ),
        "oauth2_provider.models:TokenChecksumField.pre_save": "in:hashlib.sha256(",
    },
    "gunicorn": {
        "gunicorn.workers.base_async:AsyncWorker.handle_request": (
            "self listener_name req sock addr"
        ),
        "gunicorn.workers.base_async:AsyncWorker.handle_error": "self req client addr exc",
        "gunicorn.workers.base_async:AsyncWorker.load_wsgi": "self",
        "gunicorn.workers.base_async:AsyncWorker.init_signals": (
            "in:signal.set_wakeup_fd(self.PIPE[1])"
        ),
        "gunicorn.http:RequestParser": "cfg source source_addr",
        "gunicorn.http:RequestParser.finish_body": "self deadline max_bytes",
        "gunicorn.util:close_graceful": "sock timeout max_drain",
        "gunicorn.http.wsgi:default_environ": 'in:"gunicorn.socket": sock',
        "gunicorn.http.wsgi:Response.sendfile": (
            "in:self.sock.sendfile(respiter.filelike, offset=offset, count=nbytes)"
        ),
        "gunicorn.http:RequestParser.__next__": "in:self.mesg_class(",
        "gunicorn.http:Request.parse_request_line": "self line_bytes",
        "gunicorn.http:Request.parse_headers": "self data from_trailer",
        "gunicorn.glogging:Logger.setup": "self cfg",
    },
}
CASES = [(name, expected) for library in INTERFACES.values() for name, expected in library.items()]


@pytest.mark.parametrize(("name", "expected"), CASES, ids=[name for name, _ in CASES])
def test_the_interface_is_unchanged(name, expected):
    if expected.startswith("in:"):
        assert expected.removeprefix("in:") in getsource(resolve_name(name.partition("#")[0]))
    else:
        assert " ".join(signature(resolve_name(name)).parameters) == expected


@pytest.mark.parametrize("library", INTERFACES)
def test_the_library_has_an_upper_version_bound(library):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert any(re.match(rf"{library}(\[\w+\])?>=.*,<", each) for each in project["dependencies"])


def test_the_architecture_lists_the_same_interfaces():
    page = (ROOT / "docs/developers/architecture.md").read_text()
    section = page.partition("## Private interfaces")[2]
    listed = {
        (library, name)
        for library, names in re.findall(r"^\| ([a-z-]+) \| (`.*?) \|", section, re.MULTILINE)
        for name in re.findall(r"`(.+?)`", names)
    }
    assert listed == {
        (library, name.partition(":")[2].replace("#", "."))
        for library, names in INTERFACES.items()
        for name in names
    }
