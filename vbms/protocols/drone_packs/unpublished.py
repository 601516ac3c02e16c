"""The `unpublished` engine: a protocol that a datasheet names and nobody describes. Choosing it says so."""

from typing import NoReturn

from vbms.protocols.base import ProtocolFile
from vbms.spec.errors import Error
from vbms.spec.yaml_file import Document

FILE = ProtocolFile


def load(document: Document) -> NoReturn:
    raise Error(
        f"{document.path.stem}: the layout of {document.convert(ProtocolFile).title} is not public, so vbms cannot "
        "speak it. If you have the maker's document, load your own DBC with --protocol can=FILE.yaml; "
        'see "Your own DBC" in docs/can.md'
    )
