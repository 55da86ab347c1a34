"""These routes serve institutions, entities, security, moderation and people."""

from dialects.equella.entities.collections import CollectionType
from dialects.equella.entities.courses import CourseType
from dialects.equella.entities.schemas import SchemaType
from dialects.equella.entities.workflows import WorkflowType
from dialects.equella.routing import route
from dialects.equella.urls.entities import entity_routes
from dialects.equella.views import groups, institutions, roles, security, tasks, userquery, users
from dialects.equella.views.courses import CourseByCode

_ITEM = "api/item/<str:uuid>/<int:version>"
# Ids and names are matched as paths, since they may be any string.
_LOCAL = "api/usermanagement/local"

urlpatterns = [
    route("api/institution", institutions.InstitutionList.as_view()),
    route("api/institution/<int:unique_id>", institutions.InstitutionDetail.as_view()),
    *entity_routes(SchemaType()),
    *entity_routes(CollectionType()),
    route("api/course/bycode/<path:code>", CourseByCode.as_view()),
    *entity_routes(CourseType()),
    *entity_routes(WorkflowType()),
    route("api/acl", security.InstitutionRules.as_view()),
    route("api/acl/privileges", security.Privileges.as_view()),
    route("api/acl/privilegecheck", security.PrivilegeCheck.as_view()),
    route("api/task", tasks.TaskList.as_view()),
    route("api/task/filter", tasks.TaskCounts.as_view()),
    route(f"{_ITEM}/task/<path:task>/accept", tasks.Accept.as_view()),
    route(f"{_ITEM}/task/<path:task>/reject", tasks.Reject.as_view()),
    route(f"{_ITEM}/task/<path:task>/comment", tasks.TaskComment.as_view()),
    route(f"{_ITEM}/moderation", tasks.Moderation.as_view()),
    route("api/notification", tasks.NotificationList.as_view()),
    route("api/notification/<str:notification_id>", tasks.NotificationDetail.as_view()),
    route(f"{_LOCAL}/user", users.UserList.as_view()),
    route(f"{_LOCAL}/user/username/<path:username>", users.UserByName.as_view()),
    route(f"{_LOCAL}/user/<path:user_id>", users.UserDetail.as_view()),
    route(f"{_LOCAL}/group", groups.GroupList.as_view()),
    route(f"{_LOCAL}/group/<path:group_id>/user", groups.GroupMembers.as_view()),
    route(f"{_LOCAL}/group/<path:group_id>", groups.GroupDetail.as_view()),
    route(f"{_LOCAL}/role", roles.RoleList.as_view()),
    route(f"{_LOCAL}/role/name/<path:name>", roles.RoleByName.as_view()),
    route(f"{_LOCAL}/role/<path:role_id>", roles.RoleDetail.as_view()),
    route("api/userquery/search", userquery.Search.as_view()),
    route("api/userquery/lookup", userquery.Lookup.as_view()),
    route("api/userquery/filtered", userquery.Filtered.as_view()),
    route("api/user/<path:user_id>/action/changeid/<path:new_id>", users.ChangeUserId.as_view()),
    route(
        "api/group/<path:group_id>/action/changeid/<path:new_id>", groups.ChangeGroupId.as_view()
    ),
]
