"""The second stage of an import: a table's header, and its cells by column.

Nothing here knows what the rows are. An importer brings a `Vocabulary`, calls `open_table` and
`find_header`, and goes on with the `Sheet`, through which it notes, asks and refuses.
"""

from service.imports.sheets.header import Vocabulary, find_header, open_table
from service.imports.sheets.profiles import profile_of
from service.imports.sheets.sheet import Answer, Heading, Sheet

__all__ = ["Answer", "Heading", "Sheet", "Vocabulary", "find_header", "open_table", "profile_of"]
