"""Adding newer files to a market."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import pandas as pd

from epfcore.errors import SpotlensError
from epfcore.market import PRICE, Market
from epfcore.reading import quality, words
from epfcore.reading.assemble import driver_name, layout_of
from epfcore.reading.attribution import credited
from epfcore.reading.blend import covering, onto
from epfcore.reading.files import File
from epfcore.reading.options import DEFAULTS, Question, ReadOptions, listed
from epfcore.reading.parts import Part
from epfcore.reading.prices import Candidate, candidates, choose_price
from epfcore.reading.reader import read_parts
from epfcore.reading.tables import Opened, open_files


def _as_before(market: Market, opened: Opened, options: ReadOptions) -> ReadOptions:
    """Files laid out like the market's own are read with the choices that were made for those."""
    earlier = {}
    if any(layout_of(table) == market.source.get("layout") for table in opened.tables):
        earlier = ReadOptions.model_validate_json(market.source["choices"]).model_dump(exclude_defaults=True)
    given = options.model_dump(exclude_defaults=True)
    return ReadOptions.model_validate({"timezone": market.timezone} | earlier | given)


def _nearest_parts(market: Market, opened: Opened, options: ReadOptions) -> list[Part]:
    """An open order of day and month is settled by which reading follows the market's last price."""
    try:
        return read_parts(opened, options, [])
    except Question as question:
        if question.option != "date_order":
            raise
        end = market.priced.index[-1].tz_localize(None)
        for order in question.choices:
            with suppress(SpotlensError):
                parts = read_parts(opened, question.answered(options, order), [])
                if abs(parts[0].series.frame.index[0].tz_localize(None) - end) < pd.Timedelta(days=12):
                    return parts
        raise


def _matched(market: Market, found: list[Candidate], price: str | None) -> dict[Candidate, str]:
    """The market's column that each of the files' columns continues."""
    drivers = {words.key(name): name for name in market.drivers}
    matched = {
        candidate: drivers[keys[0]]
        for candidate in found
        if (keys := [k for k in map(words.key, (driver_name(candidate), candidate.column)) if k in drivers])
    }
    rest = [candidate for candidate in found if candidate not in matched]
    least = 2 if matched else 0
    if any(candidate.merit >= least or candidate.column == price for candidate in rest):
        for candidate in choose_price(rest, price):
            units = {unit for unit in (candidate.unit, market.unit) if re.fullmatch(r"[A-Z]{3}/.Wh", unit)}
            if len(units) > 1:
                raise SpotlensError(
                    f"{candidate.part.table.name} has prices in {candidate.unit}, and the market's are "
                    f"in {market.unit}. Export them in that unit."
                )
            matched[candidate] = PRICE
    if not matched:
        raise SpotlensError(
            f"{found[0].part.table.name} has none of the market's columns. "
            f"Give files with any of: {listed(market.frame.columns)}."
        )
    return matched


def append(market: Market, files: Sequence[File], options: ReadOptions = DEFAULTS) -> Market:
    """The market with newer prices or drivers, at its own step. Newer values win; new columns are ignored."""
    opened = open_files(files, options)
    options = _as_before(market, opened, options)
    matched = _matched(market, candidates(_nearest_parts(market, opened, options)), options.price)
    step = market.step
    reaching = [c.part.series for c, name in matched.items() if name == PRICE or name in market.known_ahead]
    index = covering(market.index, step, reaching, back=False)
    if len(index) > 2 * len(market.index) + 100 * sum(len(series.frame) for series in reaching) + 100_000:
        raise SpotlensError(
            f"These files run to {index[-1]:%Y}, long after the market ends. Check their dates."
        )
    frame = market.frame.reindex(index)
    for candidate, name in matched.items():
        series = replace(candidate.part.series, frame=candidate.values.to_frame(name))
        frame.update(onto(series, index, step, (PRICE, *market.known_ahead)))
    longer = credited(replace(market, frame=frame.loc[: frame.last_valid_index()]), opened.credits)
    return quality.without_unpublished(longer) if options.drop_unpublished else longer
