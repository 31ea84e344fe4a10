"""Neighbouring zones as players: one for each that matters, and one for the rest."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from epfcore.explain.by_driver.players import Player
from epfcore.features.fundamentals import guess_roles
from epfcore.features.inputs import Input
from epfcore.market import PRICE, Market

OTHERS = "Other zones"
_SIGNS = {"load": 1.0, "wind": -1.0, "solar": -1.0}


@dataclass(frozen=True, eq=False, kw_only=True)
class Zone(Player):
    """Several drivers that move as one. It is read as their residual load, and moved through the load."""

    members: tuple[Player, ...]
    signs: np.ndarray
    """How each column counts in the reading."""

    def readings(self, values: np.ndarray) -> np.ndarray:
        return super().readings(np.einsum("rcs,c->rs", values, self.signs)[:, None])

    def moved(self, values: np.ndarray, changes: np.ndarray) -> np.ndarray:
        sizes = np.abs(np.nan_to_num(values)).mean(axis=2) * (self.signs > 0) + 1e-9 * (self.signs > 0)
        return values + (changes[:, None] * sizes / sizes.sum(axis=1, keepdims=True))[..., None]

    def borrowed(self, values: np.ndarray, own: np.ndarray) -> np.ndarray:
        fitted = [member.borrowed(values[:, [n]], own[:, [n]]) for n, member in enumerate(self.members)]
        return np.concatenate(fitted, axis=1)


def _signs(market: Market, zone: str, members: Sequence[Player]) -> list[float]:
    """Those of a residual load; all 0 for a zone without a load."""
    columns = {column: name for name, column in market.neighbours[zone].items()}
    frame = market.frame[[PRICE, *(member.columns[0] for member in members)]].iloc[:1].assign(**{PRICE: 0.0})
    roles = guess_roles(Market(frame, market.step, labels=columns))
    signs = [_SIGNS.get(roles.get(member.columns[0], ""), 0.0) for member in members]
    return signs if 1 in signs else [0.0] * len(members)


def joined(market: Market, name: str, zones: Mapping[str, Sequence[Player]]) -> Zone:
    """One player of some zones' drivers, which must all cover the same stretch."""
    members = tuple(member for players in zones.values() for member in players)
    signs = np.array([sign for zone, players in zones.items() for sign in _signs(market, zone, players)])
    first = members[0]
    if signs.any():
        face, title = members[int(signs.argmax())], "residual load" if (signs < 0).any() else "load"
    else:
        face, signs[0] = first, 1
        title = first.item.name.removeprefix(f"{next(iter(zones))} ") if len(zones) == 1 else "drivers"
    item = Input(f"{name} {title}", f"{name} {title}", face.item.unit, "driver", lagged=False)
    columns = tuple(member.columns[0] for member in members)
    return Zone(item, columns, first.offsets, first.before, first.shown, members=members, signs=signs)
