"""Notes that stay short however many rows they concern."""

_LISTED = 12


def quoted(text: str) -> str:
    return repr(text if len(text) <= 60 else text[:59] + "…")


class Notes:
    def __init__(self) -> None:
        self._cases: dict[str, list[object]] = {}

    def add(self, sentence: str, case: object = None) -> None:
        """Cases of one sentence are listed after it. Only those listed are turned into text."""
        cases = self._cases.setdefault(sentence, [])
        if case:
            cases.append(case)

    def written(self) -> list[str]:
        notes = []
        for sentence, cases in self._cases.items():
            more = f" and {len(cases) - _LISTED:,} more" if len(cases) > _LISTED else ""
            listed = ", ".join(map(str, cases[:_LISTED]))
            notes.append(f"{sentence}: {listed}{more}." if cases else sentence)
        return notes
