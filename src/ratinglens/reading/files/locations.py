"""How a source's location is shown: never with a credential."""

import os
import re
from urllib.parse import parse_qsl

_PUBLIC_QUERY_KEYS = ("id", "series_id", "format")


def is_web(location: str) -> bool:
    """Whether the location is an HTTP(S) URL."""
    return location.lower().startswith(("http://", "https://"))


def is_database(location: str) -> bool:
    """Whether the location, or the variable that it names, holds a URL that is not the web's."""
    location = from_environment(location)
    return "://" in location and not is_web(location)


def from_environment(location: str) -> str:
    """The value of the variable that `env:NAME` names, if it is set. Any other location stands for itself."""
    return os.environ.get(location[4:], location).strip() if location.startswith("env:") else location


def redacted(location: str) -> str:
    """A location without a URL's user, password and query values, any of which may be a credential."""
    if "://" not in location:
        return location
    scheme, rest = location.split("://", 1)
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
    return re.split("[?;]", address)[0]


def shown(location: str) -> str:
    """What a location stands for, safe to record."""
    return redacted(from_environment(location))
