"""Where each service is, and who may be sent the API key."""

import os
from collections.abc import Mapping
from typing import Any, NamedTuple
from urllib.parse import urlsplit

from pydantic import ValidationError

from leveerisk.contracts.findings import LeveeRiskError, suggest
from leveerisk.contracts.settings import SERVICE_ADDRESSES, Services

VARIABLE_PREFIX = "LEVEERISK_SERVICES_"
KEY_VARIABLE = "API_USGS_PAT"  # as in USGS's own libraries
ONLY_HOSTS_VARIABLE = "LEVEERISK_ONLY_HOSTS"
LOOPBACK_HOSTS = ("127.0.0.1", "localhost", "::1")
DEFAULT_PORTS = {"http": 80, "https": 443}

Origin = tuple[str, str, int | None]  # scheme, host and port


class Key(NamedTuple):
    """An API key, and the only place to which it is sent."""

    secret: str
    origin: Origin


def origin_of(address: str) -> Origin:
    """The scheme, host and port of an address."""
    parts = urlsplit(address)
    return parts.scheme, parts.hostname or "", parts.port or DEFAULT_PORTS.get(parts.scheme)


def is_allowed(address: str) -> bool:
    """Whether the environment lets this address be asked. It may name the only hosts that can be."""
    only_hosts = os.environ.get(ONLY_HOSTS_VARIABLE)
    return only_hosts is None or origin_of(address)[1] in only_hosts.lower().replace(",", " ").split()


def settings_in_force(of_study: Mapping[str, Any], given: Mapping[str, str]) -> Services:
    """The study's `[services]`, overruled by the environment, and that by the addresses given with the command."""
    for name in given:
        if name not in (*SERVICE_ADDRESSES, "mirror"):
            names = f" The names are {', '.join(SERVICE_ADDRESSES)} and mirror."
            raise LeveeRiskError(f"no address is named '{name}'.{suggest(name, SERVICE_ADDRESSES) or names}")
    chosen = {**of_study, **_of_environment(), **{name: address for name, address in given.items() if address}}
    try:
        settings = Services(**chosen)
    except ValidationError as error:
        fault = error.errors()[0]
        raise LeveeRiskError(f"the setting services.{fault['loc'][0]} cannot be used. {fault['msg']}.") from None
    if not settings.mirror:
        return settings
    at_default = [name for name in SERVICE_ADDRESSES if name not in chosen]
    return settings.model_copy(
        update={name: settings.mirror + urlsplit(getattr(settings, name)).path for name in at_default}
    )


def _of_environment() -> dict[str, str]:
    values = {name: os.environ.get(VARIABLE_PREFIX + name.upper()) for name in Services.model_fields}
    return {name: value for name, value in values.items() if value}


def usgs_key(settings: Services, given: Mapping[str, str]) -> Key | None:
    """The user's key, if there is one. A study may come from anybody, so its files cannot send the key elsewhere."""
    secret = os.environ.get(KEY_VARIABLE, "").strip()
    if not secret:
        return None
    if not (secret.isascii() and secret.isprintable()):
        raise LeveeRiskError(f"{KEY_VARIABLE} holds characters that no API key has. Copy the key again, or unset it.")
    origin = origin_of(settings.usgs)
    is_users_choice = origin == origin_of(settings_in_force({}, given).usgs)
    return Key(secret, origin) if is_users_choice or origin[1] in LOOPBACK_HOSTS else None
