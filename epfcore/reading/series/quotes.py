"""A fuel's quotes, of which models need only the close."""

from __future__ import annotations

import re
from dataclasses import replace

from epfcore.reading.options import listed
from epfcore.reading.series.parts import Part
from epfcore.reading.vocabulary.units import without_unit
from epfcore.reading.vocabulary.words import Words

_HIGH, _LOW = Words("high hoch maximo massimo haut max"), Words("low tief minimo bas min")
_OPEN = Words("open(ing)? eroffn(ung)? apertura ouv(erture)?")
_ASIDES = Words(r"vol volumen? change chg var adj(usted)? prev(ious)? bid ask oi interest trades", "%")
_CLOSES = (
    Words("settle(ment)?"),
    Words("close closing schluss(kurs)? cierre cloture chiusura"),
    Words("last price zuletzt ultimo dernier"),
)
_FILLER = re.compile(r"(?i)\b(daily|historical|history|data|futures?|export|quotes?)\b|\(\d+\)")
_TICKERS = re.compile(r"(?i)\b(ttf|nbp|eua|uka|ets|wti|jkm|lng|psv|peg|co2|api ?[24])\b")


def closes(part: Part) -> list[str]:
    """The closing prices in a table of open, high, low and close; none in any other table."""
    names = list(part.series.frame)
    ranges = [[name for name in names if word(name)] for word in (_OPEN, _HIGH, _LOW)]
    if sum(map(bool, ranges)) < 2:
        return []
    rest = [name for name in names if not _is_aside(name)]
    found = next(filter(None, ([name for name in rest if word(name)] for word in _CLOSES)), [])
    return found if len(names) <= 12 * len(found) and (ranges[0] or not part.series.step.intraday) else []


def _is_aside(name: str) -> bool:
    return any(word(name) for word in (_OPEN, _HIGH, _LOW, _ASIDES))


def only_close(part: Part, notes: list[str]) -> Part:
    if not (kept := closes(part)):
        return part
    frame = part.series.frame
    bare = [n for n in frame if any(re.fullmatch(w.pattern, without_unit(n).lower()) for w in _CLOSES)]
    others = [name for name in frame if name not in kept and (_is_aside(name) or name in bare)]
    notes.append(f"{part.table.name}: the close, {listed(kept)}, is used. Left out: {listed(others)}.")
    return replace(part, series=replace(part.series, frame=frame.drop(columns=others)), quoted=True)


def plain_name(label: str) -> str:
    """A name without the words that every export has: "gas ttf daily" gives "gas TTF"."""
    return _TICKERS.sub(lambda found: found[0].upper(), " ".join(_FILLER.sub("", label).split())) or label
