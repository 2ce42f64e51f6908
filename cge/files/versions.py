"""The stored formats: each has a JSON document that states its name and version."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cge.errors import DataError


@dataclass(frozen=True)
class Format:
    """`kind` says in a message what the document should be, and `remedy` how to get one."""

    name: str
    version: int
    kind: str
    remedy: str

    def stamp(self, content: dict[str, Any]) -> dict[str, Any]:
        """The document to write."""
        return {"format": self.name, "version": self.version, **content}

    def read(self, path: str | Path) -> dict[str, Any]:
        """The document, refused unless it is whole and of this format and version."""
        try:
            document = json.loads(Path(path).expanduser().read_text(encoding="utf-8"))
        except OSError as error:
            raise DataError(f"Cannot read {path}: {error.strerror}. {self.remedy}") from None
        except ValueError:
            document = None
        if not isinstance(document, dict) or document.get("format") != self.name:
            raise DataError(f"{path} is not {self.kind}. {self.remedy}")
        if document.get("version") != self.version:
            raise DataError(
                f"{path} has format version {document.get('version')} and this release reads "
                f"version {self.version}: upgrade cge."
            )
        return document
