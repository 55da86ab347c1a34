"""An address for every route. Add a line here for each route that you add to a dialect.

`(a|b)` stands for one address with each. `{…}` is filled in from a `Case`.
"""

import re
from collections.abc import Iterator

from django.urls import URLResolver, get_resolver

PAGES = """
    /
    search/
    search/?(q=chart|tag=chart)
    search/?(q|tag|author|subject|type|language)={word}
    search/?(sort=-date&view=grid|files=yes|not_tag=chart|field=dc.title:chart)
    search/?(sort=-accessioned&accessioned=2000..|sort=modified&modified=2000..|title_to=zz)
    search/advanced/
    (about|plans)
    exhibits(|/browse|/browse/1|/tags)(|/)
    exhibits/show/(sample|sample/charts|plans|plans/charts|sample/item/{item.omeka_id})(|/)
    (items/map|geolocation/map|geolocation/map/browse|geolocation/map/browse/1)(|/)
    geolocation/map.kml(|/|?tags={word})
    search/?(exhibit=1|exhibit=2|geolocation-mapped=1)
    browse/(collections|authors|subjects|tags|years)/
    browse/(collections|tags)/?q={word}
    community/{community.uuid}/(|?q=chart)
    collection/{collection.uuid}/(|?q=chart)
    item/{item.uuid}/(|?file={file.dspace_id})
    cite/{item.uuid}.(bib|ris|jsonld)
    download/{file.dspace_id}/chart.png
    picture/{file.dspace_id}/thumbnail.jpg
    (sign-in/|sign-out/|language/fr/|site/logo|site/colours.css)
    sign-in/(campus/|campus/return/|forgotten/|password/|password/MQ/?token=1-a)
    my-deposits/(|new/?collection={collection.uuid}|item/{item.uuid}/)
    (robots.txt|sitemap.xml|sitemap-0.xml)
"""

#: These are pages that staff wrote, which have no route.
SLUGS = ("about", "plans")

SITE = """
    docs/(|omeka/|oai/openapi.json)
    admin/(|login/|logout/|password_change/|password_change/done/|jsi18n/|repository/|nothing/)
    admin/autocomplete/?app_label=repository&model_name=group&field_name=parent
    admin/r/1/1/
    admin/users/(forgot-password|login)
    admin/repository/item/?q={word}
    admin/repository/monthlycount/?(item={item.pk}|collection={collection.pk}|csv=items)
"""

ITEM = "{item.uuid}/{item.version}"
#: The query of these stands for a SOAP call. A `write` is called only when writes are tried.
SOAP, TERMS = "services/SoapService41?", "services/taxonomyTerm.service?"
KEY = "in={item.uuid}&in={item.version}"
EQUELLA = f"""
    api/(item|item/quick/chart.txt|status|swagger.json|nothing)
    api/item/{{item.uuid}}(|/latest|/latestlive)?info=all
    api/item/{ITEM}?info=all
    api/item/{ITEM}/(history|comment|relation|lock|file|file/chart.png|moderation|action/suspend)
    api/item/{ITEM}/(comment/{{comment}}|relation/{{relation}})
    api/item/{ITEM}/task/sample/(accept|reject|comment)
    api/item/{{index.uuid}}/1/relation
    api/file/copy?uuid={{item.uuid}}&version={{item.version}}
    api/file(|/{{area}}/dir|/{{area}}/dir/chart.txt|/{{area}}/content/chart.txt)
    api/staging(|/{{area}}|/{{area}}/chart.txt)
    (apidocs.do|images/attachment.svg|oauth/revoke|oauth/redirect)
    oauth/(access_token|authorise|authorize)?client_id=sample
    items/{ITEM}/(|?attachment.uuid={{attachment}})
    (file/{ITEM}/chart.png|thumbs/{ITEM}/{{attachment}})
    api/search?showall=true&info=all&length=50&q=(|chart|{{word}})
    api/search?showall=true&where=/xml/dc/(subject|description) LIKE '{{word}}*'
    api/search/facet?showall=true&nodes=/dc/(subject|description)
    api/search2?length=50&query=(|chart|{{word}})
    api/search2?length=50&musts=(realthumb:true|/dc/subject:{{word}})
    api/search2/(facet?nodes=/dc/subject|export?collections=sample)
    api/search/myresources(|/all?length=50)
    api/(schema|collection|course|workflow|taxonomy|dynacollection|connector|oauth)?full=true
    api/(schema|collection|course|workflow|taxonomy|dynacollection|connector|oauth)/acl
    api/(schema|course|workflow|taxonomy|dynacollection|connector|oauth)/sample(|/lock)
    api/collection/{{collection.uuid}}(|/lock)
    api/collection?privilege=(VIEW_ITEM|VIEW_ATTACHMENTS|LIST_SCHEMA)
    api/course/bycode/sample
    api/dynacollection/sample:{{word}}
    api/taxonomy/sample/(search?q=*|sort|sortchildren|term|term/sample)
    api/taxonomy/sample/term/sample/data(|/sample|/sample/value)
    api/hierarchy(|/sample|/move/sample)
    api/browsehierarchy(|/sample?length=50|/subjects:{{word}})
    api/activation(|/{{item.uuid}}-{{item.version}}|/item/{ITEM})
    api/connector/{ITEM}(|/use/sample)
    api/institution(|/{{institution.pk}})
    api/acl(|/privileges|/privilegecheck?privilege=EDIT_ITEM)
    api/(task?length=50|task/filter?includeCounts=true|notification|notification/1)
    api/usermanagement/local/(user|group|role)(|/sample)
    api/usermanagement/local/(user/username/sample|group/sample/user|role/name/sample)
    api/(user|group)/sample/action/changeid/other
    api/(auth/login|auth/logout|content/currentuser|userquery/search|userquery/lookup)
    (api/userquery/filtered|logon.do|signon.do|home.do|version.properties)
    services/(SoapService41|SoapService50|SoapService51|taxonomyTerm.service)?wsdl
    {SOAP}read=(getContributableCollections|getSearchableCollections|searchUsersByGroup)
    {SOAP}read=(getItem&{KEY}|getUser&in=sample|getTaskFilterCounts)
    {SOAP}read=searchItems&in=(|chart|{{word}})&in=&in=&in=0&in=2&in=0&in=0&in=50
    {SOAP}write=(newVersionItem|editItem|cancelItemEdit|unlock|deleteItem)&{KEY}&in=true
    {SOAP}write=(setOwner|addSharedOwner|removeSharedOwner)&{KEY}&in=x
    {SOAP}write=saveItem&in=<xml><item id="{{item.uuid}}" version="{{item.version}}"/></xml>
    {SOAP}write=(uploadFile|unzipFile|deleteFile)&in={{area}}&in=chart.txt&in=eA==
    {SOAP}write=(newItem|editUser|deleteUser)&in=sample
    {SOAP}write=addUser&in=&in=x&in=&in=x&in=x
    {TERMS}read=listTerms&in=sample
    {TERMS}write=(insertTerm|deleteTerm|setData)&in=sample&in=zqliveqz chart&in=x&in=0
    {TERMS}write=(lockTaxonomyForEditing|unlockTaxonomy)&in=sample&in=true
    access/(search|tasklist|notifications|myresources).do
    (searching.do|hierarchy.do?topic=sample|page/hierarchy/sample|rss/search/)
    (topics/|topics/sample/|topics/subjects:{{word}}/|topics/sample/?q={{word}})
    feed?length=50&feed=(rss_2.0|atom_1.0)&(q=|q={{word}}|topic=sample|auth=basic)
    search/?(topic=sample|dynamic_collection=sample|equella_query={{word}})
    (items|integ/gen|item/sample)/{ITEM}/(|chart.png|viewcontent)
    (items/{ITEM}/viewdefault.jsp|thumbs/{ITEM}/|file/{ITEM}/_THUMBS/chart.png.jpeg)
"""

DSPACE = """
    (sitemap|htmlmap)(|?map=0)
    rest(|/|/describe|/items/describe.xml|/nothing/at/all/here|/search/1|/resource)
    rest/(communities|collections|items|bitstream|users|groups|stats)(|.xml)
    rest/stats/0
    rest/(search|search.xml)?query=(chart|{word})
    rest/(harvest|harvest.xml)(|?withdrawn=true)
    rest/communities/1(|.xml|/administrators|/canEdit|/collections|/copyrightText|/countItems)
    rest/communities/1/(handle|id|introductoryText|logo|name|parentCommunity|anchestor|ancestors)
    rest/communities/1/(recentSubmissions|recent|shortDescription|sidebarText|subCommunities)
    rest/communities/1/(children|type|action|metadata|children/1|collections/1)
    rest/collections/{collection.dspace_id}(|.xml|/items|/countItems|/name|/metadata|/ancestors)
    rest/collections/{collection.dspace_id}/(shortDescription|items/{item.dspace_id})
    rest/collections/1/(canEdit|communities|copyrightText|handle|id|introText|licence|logo|type)
    rest/collections/1/(provenance|sidebarText|administrators|submitters|templateItem|action)
    rest/collections/1/(items|countItems)
    rest/items/{item.dspace_id}(|.xml|/bitstreams|/bundles|/canEdit|/permissions|/collections)
    rest/items/{item.dspace_id}/(communities|handle|id|isArchived|isWithdrawn|lastModified|name)
    rest/items/{item.dspace_id}/(metadata|owningCollection|submitter|type|action|licences)
    rest/items/{item.dspace_id}/bundles/{bundle.dspace_id}
    rest/bitstream/{file.dspace_id}(|.xml|/bundles|/checkSum|/checkSumAlgorithm|/description)
    rest/bitstream/{file.dspace_id}/(formatDescription|handle|id|mimeType|name|sequenceId|size)
    rest/bitstream/{file.dspace_id}/(source|storeNumber|type|userFormatDescription|receive)
    rest/users/1(|.xml|/email|/firstName|/fullName|/handle|/id|/language|/lastName|/name|/netId)
    rest/users/1/(requireCertificate|selfRegistered|type)
    rest/groups/2(|.xml|/handle|/id|/isEmpty|/memberGroups|/members|/name|/type)
    rest/resource/{item.handle}/relations?property=ds:(hasBitstream|isPartOfCollection)
    rest/resource/{community.handle}/relations.xml?property=ds:(hasItem|hasCollection)
    (handle/{item.handle}|xmlui/handle/{collection.handle}|retrieve/{file.dspace_id}|jspui)
    bitstream/(handle/{item.handle}|{item.handle}/1|{item.handle})/chart.png
    bitstream/item/{item.dspace_id}/chart.png
    (|handle/{community.handle}/)(browse?type=title|discover|advanced-search|recent-submissions)
    (|handle/{community.handle}/)(search-filter?field=subject&offset=0|community-list|statistics)
    handle/{collection.handle}/(browse?type=title|discover)
    browse?type=subject&(order=DESC&starts_with=zz|value={word})
    (handle/1/0|1/1|openURL|login|forgot|mydspace|feedback|sword|handleresolver/listprefixes)
    feed/(rss_1.0/site|rss_2.0/site|atom_1.0/site|atom_1.0/{collection.handle})
    xmlui/feed/rss_2.0/site
    open-search/(description.xml|?rpp=100|?query={word})
    (metadata/handle/{item.handle}/(mets|ore).xml|handleresolver/resolve/{item.handle})
    metadata/handle/{collection.handle}/mets.xml
"""

DSPACE_REST = """
    (/|test|login|logout|status|hierarchy|items/|nothing)
    (communities|communities/top-communities|collections|items|bitstreams)?expand=all
    (handle/{item.handle}|handle/{collection.handle}|items/{item.dspace_id})?expand=all
    communities/1(|/communities|/communities/1|/collections|/collections/1)?expand=all
    collections/{collection.dspace_id}(|/items|/items/{item.dspace_id})?expand=all
    (collections/find-collection|items/find-by-metadata-field)
    items/{item.dspace_id}/(metadata|bitstreams|bitstreams/{file.dspace_id})?expand=all
    bitstreams/{file.dspace_id}(|/retrieve|/data|/policy|/policy/1)?expand=all
    filtered-items?expand=all&filters=(is_item|has_one_original)
    filtered-items?query_field[]=*&query_op[]=(contains|doesnt_contain)&query_val[]={word}
    registries/(schema|schema/dc|schema/dc/metadata-fields|metadata-fields/1)
    registries/schema/dc/metadata-fields/(title|description/provenance)
"""

OMEKA = """
    api/(site|resources|collections|items|files|item_types|elements|element_sets|users)(|/)
    api/(tags|element_texts|plugins)(|/)
    api/(site|resources|item_types|elements|element_sets|users|plugins)/1
    api/(items/{item.omeka_id}|files/{file.omeka_id}|collections/{collection.omeka_id})
    api/(tags/{tag.omeka_id}|element_texts/{text.pk}|files?item={item.omeka_id})
    api/items?(search|tags)=(chart|{word})
    api(|/nothing)
    files/original/{file.stored_name}
    files/theme_uploads/logo.png
    api/(simple_pages|exhibits|exhibit_pages|geolocations)(|/|/1|/2)
    api/(exhibit_pages?item={item.omeka_id}|exhibits?tag={word})
    files/(fullsize|thumbnails|square_thumbnails)/{stem}.jpg
    (items/show/{item.omeka_id}|files/show/{file.omeka_id}|collections/show/{collection.omeka_id})
    items/show/{item.omeka_id}?output=(omeka-xml|omeka-json|dcmes-xml|dc-rdf|json|atom)
    (files/show/{file.omeka_id}|collections/show/{collection.omeka_id})?output=omeka-xml
    items/browse?output=(omeka-xml|omeka-json|dcmes-xml|dc-rdf|json|atom|rss2)
    items/browse?search=(chart|{word})(|&output=json)
    (|admin/)users/(forgot-password|login)
    (items/browse|items/tags|items/search|search|collections|collection-tree|index.php)
"""

NNELS = """
    api/(login-token|refresh-token|refresh-token/nothing|v1.0/discovery|nothing)
    api/(v1.0|v1.1)/(users|users/1|fileResources|fileResources/{file.nnels_id})
    api/(v1.0/repo_items|v1.1/repositoryItems|v1.2/repositoryItems)(|/{item.nnels_id})
    api/(v1.0/repo_items|v1.1/repositoryItems|v1.2/repositoryItems)/a/b?loadByFieldName=label
    api/(v1.1/basic_search|v1.2/basicSearch)(|/chart|/{word})
    api/v1.0/(bookshelf|genre|subject|collection)
    api/v1.0/(bookshelf/{entry}|genre/{genre}|subject/{subject}|collection/{collection.nnels_id})
    api/v1.2/repositoryItems?(include=file,genre,subject|filter[path_alias]=items/{item.uuid})
    files/{file.nnels_id}/chart.png?{signature}
    user/(password|login)
    (node/{item.nnels_id}|items/{item.uuid})
"""

OAI = """
    (|request)?verb=(Identify|ListSets)
    ?verb=(ListRecords|ListIdentifiers)&metadataPrefix=oai_dc
    (|driver|openaire)?verb=ListRecords&metadataPrefix=mets
    ?verb=GetRecord&metadataPrefix=oai_dc&identifier=oai:testserver:{oai_id}
"""

#: The addresses of a record at which even a super finds nothing to read.
LEADS_NOWHERE = re.compile(r"/(lock|handle|userFormatDescription)$|^rest/.*}/(items|bundles)/{")


def _expanded(line: str) -> Iterator[str]:
    if choice := re.search(r"\(([^()]*)\)", line):
        for each in choice[1].split("|"):
            yield from _expanded(line[: choice.start()] + each + line[choice.end() :])
    else:
        yield line.strip().removeprefix("/")


_KEYS = {
    "item": "{item.pk}",
    "bitstream": "{file.pk}",
    "collection": "{collection.pk}",
    "tag": "{tag.pk}",
}


def _admin():
    """The pages of each model that the admin has, for the record of a case or else the first."""
    for route in routes_of("config.urls"):
        if model := re.match(r"admin/(?!password_change)\w+/(\w+)/", route):
            yield re.sub("<[^>]+>", _KEYS.get(model[1], f"{{keys[{model[1]}]}}"), route)


def routes_of(urlconf, patterns=None, prefix=""):
    """Every route, in the form in which a match names it."""
    for each in get_resolver(urlconf).url_patterns if patterns is None else patterns:
        route = prefix + str(each.pattern).removeprefix("^") if prefix else str(each.pattern)
        if isinstance(each, URLResolver):
            yield from routes_of(urlconf, each.url_patterns, route)
        else:
            yield route


def addresses(dialect):
    """Below its mount. The site's own addresses are those of the dialect `site`."""
    table = {
        "site": SITE,
        "equella": EQUELLA,
        "dspace": DSPACE,
        "dspace_rest": DSPACE_REST,
        "omeka": OMEKA,
        "nnels": NNELS,
        "oai": OAI,
    }
    pages = "" if dialect == "dspace_rest" else PAGES
    lines = [line for line in (table[dialect] + pages).splitlines() if line.strip()]
    found = [address for line in lines for address in _expanded(line)]
    return list(dict.fromkeys([*found, *(_admin() if dialect == "site" else ())]))
