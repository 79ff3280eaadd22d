"""Keeping the credentials in a URI out of everything that is stored or shown."""

import re
from typing import Any

_USER_AND_PASSWORD = re.compile(r"(?<=://)[^/\s]*@|(?<=://)[^/\s:]+:(?!\d+/)\S*@")
_SECRET_PARAMETER = re.compile(r"(?i)([?&;][\w-]*(?:token|password|pwd|secret|key|sig)\w*=)[^&\s]+")


def without_credentials(value: Any) -> Any:
    """Text, or nested lists and dicts of it, with the credentials of every URI removed."""
    if isinstance(value, dict):
        return {key: without_credentials(item) for key, item in value.items()}
    if isinstance(value, list):
        return [without_credentials(item) for item in value]
    if isinstance(value, str) and "://" in value:
        return _SECRET_PARAMETER.sub(r"\1", _USER_AND_PASSWORD.sub("", value))
    return value
