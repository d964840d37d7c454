"""The second stage of an import: a table's header, and its cells by column.

Nothing here knows what the rows are. An importer brings a `Vocabulary`, calls `open_table` and
`find_header`, and goes on with the `Sheet`, through which it notes, asks and refuses. It
reads cells with the functions for numbers and words here, and with the module `units`.
"""

from service.imports.sheets.header import Vocabulary, find_header, open_table
from service.imports.sheets.numbers import Written, read_number
from service.imports.sheets.profiles import profile_of
from service.imports.sheets.sheet import Answer, Heading, Sheet
from service.imports.sheets.spelling import (
    fold,
    is_blank,
    key,
    plain,
    quoted,
    spaced,
    text_of,
    words,
)

__all__ = ["Answer", "Heading", "Sheet", "Vocabulary", "find_header", "open_table", "profile_of"]
__all__ += ["Written", "read_number"]
__all__ += ["fold", "is_blank", "key", "plain", "quoted", "spaced", "text_of", "words"]
