"""The `[notices]` table of a rig file. Its addresses hold passwords, so nothing that is shown or stored has them."""

import re
from typing import Any

from pydantic import Field, field_validator, model_validator

from daq_app.setup.fields import Interval, Section

_ADDRESS = re.compile(r"""\w+://[^\s"'].*""")
_LEFT_OUT = "# [notices] is left out of the record.\n"


class Notices(Section):
    urls: tuple[str, ...] = Field(default=(), exclude=True, repr=False)
    """Apprise addresses. Empty in a rig that comes from a record."""
    before_end_s: Interval = 3600.0
    _file: str = ""

    def model_post_init(self, context: Any) -> None:
        self._file = context or ""

    @property
    def file(self) -> str:
        """The whole path of the rig file, from which a resumed test reads the addresses again."""
        return self._file

    @model_validator(mode="before")
    @classmethod
    def _is_a_table(cls, table: object) -> object:
        if not isinstance(table, dict | cls):
            raise ValueError("must be a table, headed [notices]")
        return table

    @field_validator("urls", mode="before")
    @classmethod
    def _are_addresses(cls, urls: object) -> object:
        urls = [urls] if isinstance(urls, str) else urls
        if not isinstance(urls, list) or not urls:
            raise ValueError("must be a list of one or more addresses, each in quotes")
        for number, url in enumerate(urls, 1):
            if not (isinstance(url, str) and re.match(r"\w+://", url)):
                raise ValueError(
                    f'address {number} must be in quotes, and begin with its service, such as "mailtos://"'
                )
        return urls


def hide_addresses(text: str) -> str:
    """To the end of the line, since a password may hold any character."""
    return _ADDRESS.sub("(address hidden)", text)


def may_hold_address(lines: list[str]) -> bool:
    """Whether the last of these lines of a file may, however badly it is typed."""
    headings = [line for line in lines[:-1] if re.match(r"\s*\[+[\w\"' .]+\]", line)]
    in_table = bool(headings) and "noti" in headings[-1].lower()
    return in_table or bool(re.search(r":/{2}|@|notices|urls", lines[-1]))


def without_notices(text: str, table: dict[str, Any]) -> str:
    """A rig file less that table, and less any address that has been commented out."""
    if "notices" in table:
        import tomlkit

        try:
            document = tomlkit.parse(text)
        except ValueError:  # it and tomllib differ on a few odd files
            return "# This file is left out of the record, because it holds addresses for notices.\n"
        del document["notices"]
        text = f"{document.as_string().rstrip()}\n\n{_LEFT_OUT}"
    if "notices" not in text:
        return text
    return re.sub(r"#.*", lambda comment: hide_addresses(comment[0]), text)
