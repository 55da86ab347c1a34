"""Carries a choice of items from the item list to other pages, in their addresses."""

import re
from copy import copy
from dataclasses import dataclass
from typing import Any, Self
from urllib.parse import urlencode

from django.contrib import admin
from django.contrib.admin.options import IncorrectLookupParameters
from django.contrib.admin.views.main import PAGE_VAR
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, QueryDict
from django.urls import reverse

from repository.db.sql import Ids
from repository.models import Item

_IDS = re.compile(r"(?:[0-9]{1,18}(?:,[0-9]{1,18})*)?")


@dataclass(frozen=True)
class Selection:
    #: This is the item list's query string, with its search and filters.
    list_query: str
    #: These are the ticked items. With None, all that the list finds are chosen.
    ticked: list[int] | None = None

    @classmethod
    def of(cls, request: HttpRequest) -> Self:
        list_query, ticked = request.GET.get("list", ""), request.GET.get("items")
        if ticked is None:
            return cls(list_query)
        if not _IDS.fullmatch(ticked):
            raise Http404
        return cls(list_query, [int(pk) for pk in ticked.split(",") if pk])

    @property
    def parameters(self) -> dict[str, str]:
        ticked = {} if self.ticked is None else {"items": Ids(self.ticked).sql}
        return {"list": self.list_query, **ticked}

    @property
    def query(self) -> str:
        return urlencode(self.parameters, safe=",")

    @property
    def list_url(self) -> str:
        return f"{reverse('admin:repository_item_changelist')}?{self.list_query}"

    def items(self, request: HttpRequest) -> QuerySet[Item]:
        """Return the chosen items that the caller may see. A bad filter never widens the choice."""
        page = admin.site.get_model_admin(Item)
        if self.ticked is not None:
            return page.get_queryset(request).filter(pk__among=Ids(self.ticked))
        as_list: Any = copy(request)
        as_list.GET = QueryDict(self.list_query, mutable=True)
        as_list.GET.pop(PAGE_VAR, None)
        try:
            found: QuerySet[Item] = page.get_changelist_instance(as_list).queryset
        except IncorrectLookupParameters:
            raise Http404 from None
        return found
