from functools import partial

from drf_spectacular.utils import extend_schema

from dialects.common.reference.shapes import INTEGER, STRING, nullable, one_of, record
from dialects.equella.schema.common import DONE, query

ERROR = record(
    {
        "error": STRING,
        "error_description": STRING,
        "error_uri": nullable(STRING),
        "state": nullable(STRING),
    }
)
TOKEN = record(
    {
        "access_token": STRING,
        "refresh_token": nullable(STRING),
        "token_type": one_of("equella_api"),
        "expires_in": {**INTEGER, "description": "In milliseconds."},
        "scope": nullable(STRING),
        "state": nullable(STRING),
    }
)

_FORM = "application/x-www-form-urlencoded"
_REQUIRED = {
    "grant_type": "`client_credentials` or `authorization_code`.",
}
_OPTIONAL = {
    "client_id": "The application's id. Required, unless it is sent by HTTP Basic.",
    "client_secret": "Required with `client_credentials`, unless it is sent by HTTP Basic.",
    "code": "With `authorization_code`, the code that `oauth/authorise` gave.",
    "redirect_uri": "With a code, it must be the registered one if it is sent.",
    "state": "The response repeats it.",
}

_oauth = partial(extend_schema, tags=["sign-in"])

token_by_query = _oauth(
    summary="Get an access token",
    parameters=[
        query(name, str, description, required=name in _REQUIRED)
        for name, description in (_REQUIRED | _OPTIONAL).items()
    ],
    responses=TOKEN,
)
token_by_form = _oauth(
    summary="Get an access token, with the secret kept out of the address",
    request={_FORM: record(dict.fromkeys(_REQUIRED, STRING), **dict.fromkeys(_OPTIONAL, STRING))},
    responses=TOKEN,
)
revoke = _oauth(
    summary="Revoke a token, giving the client's id and secret by HTTP Basic",
    request={_FORM: record({"token": STRING})},
    responses={200: DONE},
)
