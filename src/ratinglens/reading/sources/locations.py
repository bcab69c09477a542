"""What kind of place a location is, and how it is shown: never with a credential."""

import os
import re
from urllib.parse import parse_qsl

CLOUD_EXTRAS = {"s3": "s3", "az": "azure", "abfs": "azure", "abfss": "azure", "gs": "gcs"}
"""For each scheme of cloud storage, the extra that reads it."""
_PUBLIC_QUERY_KEYS = ("id", "series_id", "format")
_CONNECTION_STRING = re.compile(r"(^|[;\s/\\])(pwd|password|accountkey|sharedaccesssignature)\s*=", re.I)
_CLOUD_CREDENTIAL = re.compile(r"://[^/]*:.*@|\?[^/]*=")
_OWN_VARIABLE = "RATINGLENS_SOURCE_"


def is_web(location: str) -> bool:
    """Whether the location is an HTTP(S) URL."""
    return location.lower().startswith(("http://", "https://"))


def is_cloud(location: str) -> bool:
    """Whether the location is in cloud storage."""
    return location.startswith(tuple(f"{scheme}://" for scheme in CLOUD_EXTRAS))


def is_database(location: str) -> bool:
    """Whether the location, or the variable that it names, holds a URL that is not a file's."""
    location = from_environment(location)
    return "://" in location and not is_web(location) and not is_cloud(location)


def from_environment(location: str) -> str:
    """The value of the variable that `env:NAME` names, if it is set. Any other location stands for itself."""
    return os.environ.get(location[4:], location).strip() if location.startswith("env:") else location


def moved_to_environment(location: str) -> str:
    """The location, or if it holds a credential, `env:NAME` for a new variable. It is shown as it would have been."""
    if redacted(location) == location:
        return location
    name = next(name for number in range(10**6) if (name := f"{_OWN_VARIABLE}{number}") not in os.environ)
    os.environ[name] = location
    return f"env:{name}"


def redacted(location: str) -> str:
    """A location without a URL's user, password and query values, any of which may be a credential."""
    scheme, is_url, rest = location.partition("://")
    if _CONNECTION_STRING.search(scheme):
        return "a connection string"
    if not is_url or (is_cloud(location) and not _CLOUD_CREDENTIAL.search(location)):
        return location
    if not is_web(location):
        return f"{scheme}://{_host_and_database(rest)}"
    # The second form is a password with a slash or a question mark that was not escaped.
    rest = re.sub(r"^[^/?#]*@|^[^/:\[]*:(?!\d+([/?#]|$))[^@]*@", "", rest)
    rest, _, query = rest.split("#")[0].partition("?")
    public = "&".join(f"{key}={value if key in _PUBLIC_QUERY_KEYS else '***'}" for key, value in parse_qsl(query))
    return f"{scheme}://{rest}" + (f"?{public}" if public else "")


def _host_and_database(address: str) -> str:
    """A password can hold any character, and can stand before the host or among the options after it."""
    if not address.startswith("/"):  # A database in a file has no user.
        user, _, address = address.rpartition("@")
        if re.search("[?;].*=", user) or re.match(r"[^:/\[]*:(?!\d+([/?;]|$))", address):
            return "***"
    address = re.split("[?;]", address)[0]
    return "***" if _CONNECTION_STRING.search(address) else address


def shown(location: str) -> str:
    """A location that is safe to record. Any part of a user's variable may be a secret, so it stays `env:NAME`."""
    return redacted(from_environment(location) if location.startswith(f"env:{_OWN_VARIABLE}") else location)
