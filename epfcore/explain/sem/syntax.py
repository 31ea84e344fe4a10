"""The language in which users write a structural equation model: a small part of lavaan's.

semopy evaluates parts of its own syntax as Python, so users' text never reaches it. It is read here into
plain terms, from which `sem_fit` writes a description of its own.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches

from epfcore.errors import SpotlensError

MEASURES, DEPENDS, COVARIES = "=~", "~", "~~"
_MOST_NAMES, _MOST_TERMS, _MOST_TEXT = 24, 60, 10_000
_LINE = re.compile(r"(\w+)\s*(=~|~~|~)(.*)")
_TERM = re.compile(r"(?:(-?[0-9]{1,6}(?:\.[0-9]{1,9})?)\s*\*\s*)?(\w+)")
_FORMS = "Write 'Factor =~ a + b', 'y ~ a + b' or 'a ~~ b'."


@dataclass(frozen=True)
class Term:
    left: str
    operator: str
    right: str
    fixed: float | None = None


def identifiers(names: Iterable[str], taken: Iterable[str] = ()) -> dict[str, str]:
    """For each name, a distinct word that the language can hold."""
    words, used = {}, set(taken)
    for name in names:
        word = re.sub(r"[\W_]+", "_", name.replace("'", "")).strip("_") or "input"
        while word in used:
            word += "_"
        used.add(word)
        words[name] = word
    return words


def write(factors: Mapping[str, Sequence[str]], outcome: str) -> str:
    """The model in which each factor that has indicators bears on the outcome."""
    measured = {name: indicators for name, indicators in factors.items() if indicators}
    lines = [f"{name} {MEASURES} {' + '.join(indicators)}" for name, indicators in measured.items()]
    return "\n".join([*lines, f"{outcome} {DEPENDS} {' + '.join(measured)}"] if measured else [])


def _terms(number: int, line: str) -> list[Term]:
    whole = _LINE.fullmatch(line)
    found = [_TERM.fullmatch(piece.strip()) for piece in whole[3].split("+")] if whole else []
    if whole is None or not all(found):
        raise SpotlensError(f"Line {number} cannot be read: '{line[:80]}'. {_FORMS}")
    terms = [Term(whole[1], whole[2], t[2], float(t[1]) if t[1] else None) for t in found if t]
    if any(term.left == term.right and term.operator != COVARIES for term in terms):
        raise SpotlensError(f"Line {number} explains {whole[1]} by itself. Take it off the right side.")
    return terms


def parse(text: str, variables: Collection[str]) -> tuple[Term, ...]:
    """The terms of a model whose names are `variables`, or factors that it defines."""
    if len(text) > _MOST_TEXT:
        raise SpotlensError(f"The model is over {_MOST_TEXT:,} characters long. Shorten it.")
    lines = {n: line.partition("#")[0].strip() for n, line in enumerate(text.splitlines(), start=1)}
    numbered = [(n, term) for n, line in lines.items() if line for term in _terms(n, line)]
    terms = tuple(dict.fromkeys(term for _, term in numbered))
    known = [*variables, *factors_of(terms)]
    for number, term in numbered:
        if term.operator == MEASURES and term.left in variables:
            raise SpotlensError(
                f"Line {number}: {term.left} is a variable. Give the factor a name of its own."
            )
        for name in (name for name in (term.left, term.right) if name not in known):
            hint = "".join(f" Did you mean {match}?" for match in get_close_matches(name, known, 1))
            raise SpotlensError(f"Line {number}: {name[:80]} is not in the list of variables.{hint}")
    if not any(term.operator == DEPENDS for term in terms):
        raise SpotlensError("The model has no path to fit. Give a factor some inputs, or add 'y ~ a + b'.")
    if set(names_of(terms)) == set(factors_of(terms)):
        raise SpotlensError("The model has factors but no variable. Measure each factor by some inputs.")
    if len(names_of(terms)) > _MOST_NAMES or len(terms) > _MOST_TERMS:
        raise SpotlensError(f"The model is too large. Keep to {_MOST_NAMES} names and {_MOST_TERMS} links.")
    return terms


def names_of(terms: Iterable[Term]) -> list[str]:
    return list(dict.fromkeys(name for term in terms for name in (term.left, term.right)))


def factors_of(terms: Iterable[Term]) -> dict[str, list[str]]:
    """Each factor's indicators."""
    factors: dict[str, list[str]] = {}
    for term in terms:
        if term.operator == MEASURES:
            factors.setdefault(term.left, []).append(term.right)
    return factors
