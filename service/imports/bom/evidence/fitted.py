"""The rows that list a part which is not in the product."""

import re

from service.imports.bom.roles import FLAGS, LABELS
from service.imports.bom.sheet import Heading, Sheet
from service.imports.sheets import fold

_MARK = (
    r"(dn[pfi]|d\.n\.p\.?|no[- ]?(pop|fit|stuff|load)|unpopulated"
    r"|not[- ](fitted|inst(\.|alled)|populated|mounted|placed|assembled)"
    r"|do[- ]not[- ](populate|fit|place|load|install|stuff|mount)|nicht best(ü|ue?)ck(t|en)"
    r"|unbest(ü|ue?)ckt|non mont[ée]|(for )?ref(erence|\.)? only)"
)
_HINTS = ("dn", "d.n", "no", "nicht", "unpop", "unbest", "only")
_ANYWHERE = re.compile(rf"(?<![^\W_]){_MARK}(?![^\W_])(?! ?3\b)", re.IGNORECASE)
_PLAIN = re.compile(
    rf"(^|[(\[]|\d\S{{0,4}}[\s/_,;*-]+| [-–] |, ){_MARK}[\s*!.]*($|[)\]])"
    rf"|^[\s*]*{_MARK}( \(| ?[-:,] |[\s/_,*-]+\d)",
    re.IGNORECASE,
)
_CONDITION = re.compile(
    r"\b(if|unless|when|except|variant|version|(for|on|in) \w+)\b|\?", re.IGNORECASE
)
_PLACE = re.compile(r"\b[A-Z]{1,2}\d{1,3}\b")
_NOT_A_MARK = re.compile(r"no[- ]load", re.IGNORECASE)
_REFERENCE = re.compile(r"^(ref\.?|reference|referenz)$", re.IGNORECASE)
_OTHERWISE = r"alt\.?|alternat(e|ive)|substitute|second source"
_DOUBT = (
    rf"{_OTHERWISE}|optional|spares?( parts?)?|deleted?|removed?|cancell?ed|not used|entf(ä|ae)llt"
    r"|n\. ?b\."
)
_DOUBTFUL = re.compile(rf"^({_DOUBT})$|^({_OTHERWISE}) (for|to|of) ", re.IGNORECASE)
# NC, NF and NP also mean normally closed, nanofarads and non-polar; n.b. is nicht bestückt.
_SHORT = r"(?-i:N[./]?[CFPM]\.?|n/[fp]|n\. ?b\.)"
_DOUBTFUL_NAME = re.compile(
    rf"[(\[]({_DOUBT}|ref\.?|reference|(?!NC){_SHORT})[)\]]|[ (](?-i:n\. ?b\.)\)?$", re.IGNORECASE
)
_DOUBTFUL_VALUE = re.compile(rf"(^|\d[a-zµΩ]\w{{0,2}}[ /_,-]+|[(\[]){_SHORT}[)\]]?$", re.IGNORECASE)
_ALTERNATIVE = re.compile(_OTHERWISE, re.IGNORECASE)
_REMARKS = "comment|value|wert|status|note|remark|bemerk|komment|remarq"
_KINDS = r"status|state|type|usage|structure|kind|change|action|note|comment|remark|bemerk|flag"
_YES = {"yes", "y", "true", "1", "x", "ja", "j", "wahr", "oui", "vrai", "✓"}
_NO = {"no", "n", "false", "0", "nein", "falsch", "non", "faux"}


def flags(sheet: Sheet, heading: Heading) -> list[bool | None]:
    """A column of yes and no."""
    words: dict[str, bool | None] = {"": None, "-": None, fold(heading.header): True}
    words |= dict.fromkeys(_YES, True) | dict.fromkeys(_NO, False)
    if heading.role not in FLAGS:
        words["fitted"] = heading.role == "fitted"
        words["excluded from bom"] = heading.role == "not_fitted"
    meanings = {}
    for cell in dict.fromkeys(heading.cells):
        if (word := fold(cell)) in words:
            meanings[cell] = words[word]
        elif heading.role not in FLAGS and says_left_out(cell):
            meanings[cell] = heading.role == "not_fitted"
        else:
            row = heading.cells.index(cell)
            raise sheet.ask_cell(row, heading, "is neither yes nor no. Write one of them.")
    return [meanings[cell] for cell in heading.cells]


def says_left_out(text: str) -> bool:
    return bool(_PLAIN.search(text[:200]) or _REFERENCE.match(text))


def not_fitted(sheet: Sheet) -> set[int]:
    """The rows that a column for the purpose, or a mark such as DNP, leaves off the product."""
    rows: set[int] = set()
    for heading in sheet.having("fitted", "not_fitted"):
        off = heading.role == "not_fitted"
        rows |= {row for row, flag in enumerate(flags(sheet, heading)) if flag is off}
    unread, quantity = sheet.unread(), sheet.first("quantity")
    doubts = []
    for heading in (*sheet.having(*LABELS, "quantity"), *unread):
        marked = [r for r in heading.matching(_ANYWHERE, *_HINTS) if _is_mark(heading.cells[r])]
        sure = {row for row in marked if _is_sure(heading, row, quantity)}
        rows |= sure
        doubts.append((heading, [row for row in marked if row not in sure]))
        if heading is quantity or (heading in unread and heading.says("structure|type|usage")):
            # A voltage reference is a type of part.
            found = heading.matching(_REFERENCE, "ref")
            if heading is quantity or heading.says("structure|usage|bom|line|item"):
                rows.update(found)
            else:
                doubts.append((heading, found))
        doubts.append((heading, _doubtful(sheet, heading)))
    rows = {row for row in rows if sheet.lines[row] not in sheet.kept}
    rows |= (
        {row for row, line in enumerate(sheet.lines) if line in sheet.off} if sheet.off else set()
    )
    for heading, doubtful in () if sheet.exported else doubts:
        asked = [r for r in doubtful if r not in rows and sheet.lines[r] not in sheet.kept]
        if asked := [r for r in asked if not quantity or quantity.figures[r] != 0]:
            finding = f"{sheet.at(asked[0], heading)} suggests that the part is not always fitted."
            raise sheet.ask_rows(finding, [sheet.lines[row] for row in asked])
    return rows


def _is_mark(cell: str) -> bool:
    return bool(_ANYWHERE.search(_NOT_A_MARK.sub("", cell)) or _NOT_A_MARK.fullmatch(cell))


def _is_sure(heading: Heading, row: int, quantity: Heading | None) -> bool:
    """Whether the mark holds for all the row's units, in every variant."""
    cell = heading.cells[row][:200]
    if heading.role == "ignored" and heading.says(r"variant|config|option|version|model|build"):
        return False
    before, *_, after = _ANYWHERE.split(cell)
    if heading.role == "designators":
        return bool(_PLAIN.search(cell)) and not re.search(r"\d\W*[,;]\W*[A-Z]", before + after)
    if _CONDITION.search(after) or re.search(r"\b(if|unless|variant)\b", before, re.IGNORECASE):
        return False
    is_remark = heading.role == "ignored" and heading.says(_REMARKS)
    several = not quantity or (quantity.figures[row] or 1) > 1
    if is_remark and several and (_PLACE.search(before) or _PLACE.match(after.strip(" :"))):
        return False
    # DNP is also the name of a protocol.
    ends_plainly = not after and not cell.lower().endswith("dnp")
    return is_remark or ends_plainly or bool(_PLAIN.search(cell))


def _doubtful(sheet: Sheet, heading: Heading) -> list[int]:
    """Rows marked as an alternative, an option, a spare or deleted."""
    if heading.role in ("name", "description"):
        rows = heading.matching(_DOUBTFUL_NAME, "(", "[", "b.")
    elif heading.role != "ignored":
        return []
    elif heading.says("^(value|val|wert)$"):
        rows = heading.matching(_DOUBTFUL_VALUE)
    elif heading.says(
        rf"^(is )?({_OTHERWISE}|optional|deleted|removed|reference|ref)( part| item| only)?\W*$"
        r"|^no ?(pop|fit|stuff)\W*$"
    ):
        rows = [row for row, cell in enumerate(heading.cells) if cell.lower() in _YES]
    elif heading.says(rf"^({_OTHERWISE}) (for|to|of)$"):
        rows = [row for row, cell in enumerate(heading.cells) if cell.strip("-")]
    elif heading.says(
        r"^(fit|fitted|place|placed|mount|mounted|load|stuff|include|in bom|used"
        r"|assembled?|stuffed|loaded|montiert|verbaut|eingebaut)\W*$"
    ):
        rows = [row for row, cell in enumerate(heading.cells) if cell.lower() in _NO - {"0"}]
    elif heading.says(_KINDS) or heading.says("primary|alt"):
        rows = heading.matching(_DOUBTFUL)
    else:
        return []
    if len(rows) == len(sheet.lines):
        return []
    # Alternatives that have a position are read as such.
    positions = sheet.texts("position")
    return [
        row
        for row in rows
        if not (positions[row] and _ALTERNATIVE.search(f"{heading.header} {heading.cells[row]}"))
    ]
