"""From a plan's words for a stop to its node number, and for a vehicle to its type."""

import unicodedata

from profitroute.errors import InputError, quote, unknown_name
from profitroute.model.instance import Instance


class StopNames:
    """With `gone`, an id that the instance lacks is put there and gives node 0. Without, it is refused."""

    def __init__(self, instance: Instance, gone: list[str] | None = None) -> None:
        self.gone = gone
        self.types = [kind.id for kind in instance.vehicle_kinds if kind.id]
        self.count = len(instance.requests)
        self.exact = {request.id: number for number, request in enumerate(instance.requests, 1)}
        self.tidied: dict[str, list[int]] = {}
        for name, number in self.exact.items():
            self.tidied.setdefault(_tidy(name), []).append(number)

    def knows(self, request: str) -> bool:
        return request in self.exact

    def node(self, request: str, kind: object) -> int:
        word = kind.strip().lower() if isinstance(kind, str) else None
        if word not in ("pickup", "delivery"):
            raise InputError(f"type must be 'pickup' or 'delivery', not {quote(kind)}")
        matches = [self.exact[request]] if self.knows(request) else self.tidied.get(_tidy(request), [])
        if not matches and self.gone is not None:
            self.gone.append(request)
            return 0
        if len(matches) != 1:
            raise InputError(f"the instance has no request {quote(request)}")
        return matches[0] + self.count * (word == "delivery")

    def vehicle_type(self, name: str) -> str | None:
        """None where the name does not count: for identical vehicles, or with `gone` for a type that is gone."""
        matches = [name] if name in self.types else [each for each in self.types if _tidy(each) == _tidy(name)]
        if len(matches) == 1:
            return matches[0]
        if self.types and self.gone is None:
            raise unknown_name("vehicle_type", name, self.types)
        return None


def _tidy(name: str) -> str:
    """An id as a spreadsheet may hand it back: without spaces or control characters, and 007 as 7."""
    kept = "".join(c for c in unicodedata.normalize("NFC", name) if c.isprintable() and c not in " \ufffd")
    return kept.lstrip("0") or "0" if kept.isdigit() else kept
