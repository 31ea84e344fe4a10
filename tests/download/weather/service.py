"""A stand-in for Open-Meteo, beside the other services. Its simulated weather is worse at longer leads."""

import json
from dataclasses import replace
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import pandas as pd

from epfcore.market import Market, Step

KEY, SMALL_PLAN = "made-up-key-91c7", "made-up-small-plan"
UNITS = {"temperature_2m": "°C", "wind_speed_100m": "km/h", "shortwave_radiation": "W/m²"}
RUN_EVERY, RUN_TAKES = "6h", pd.Timedelta(hours=8)


def simulated(variable, stamps, latitude, lead=0):
    """As the service states it. Temperature is just the lead, so that a value shows where it came from."""
    hours = stamps.as_unit("s").asi8 / 3600
    error = lead * np.sin(hours / 5.3 + lead)
    if variable == "temperature_2m":
        return np.full(len(stamps), float(lead))
    if variable == "wind_speed_100m":
        return 3.6 * (8 + 3 * np.sin(hours / 19 + latitude / 5) + 2 * np.sin(hours / 47) + 0.15 * error)
    height = np.maximum(np.cos(2 * np.pi * (hours - 0.5 - 11.5) / 24), 0)
    return height * (450 + 200 * np.sin(hours / 31) + 5 * error)


def refusal(status, reason):
    return status, json.dumps({"error": True, "reason": reason})


class OpenMeteo:
    """`now` is the service's clock. A run that is not out by then gives the wild value `UNBORN`."""

    UNBORN = 999.0

    def __init__(self, services):
        self.services, self.others = services, services.answer
        self.now, self.gap = pd.Timestamp.now("UTC"), None
        services.answer = self.answer

    @property
    def asked(self):
        return [address for address in self.services.asked if "open-meteo" in address]

    def answer(self, address, agent):
        host = address.strip("/").partition("/")[0]
        if "open-meteo" not in host or any(
            left and part in address for part, left in self.services.faults.items()
        ):
            return self.others(address, agent)
        self.services.asked.append(address)
        query = dict(parse_qsl(urlsplit(address).query))
        if host.startswith("customer-") and query.get("apikey") != KEY:
            if query.get("apikey") == SMALL_PLAN:
                return refusal(403, "Your subscription does not include this API")
            return refusal(400, f"The supplied API key {query.get('apikey')} is invalid.")
        assert host.removeprefix("customer-") in ("api.open-meteo.com", "previous-runs-api.open-meteo.com")
        places = [self.place(float(latitude), query) for latitude in query["latitude"].split(",")]
        return 200, json.dumps(places if len(places) > 1 else places[0])

    def place(self, latitude, query):
        stamps = pd.date_range(query["start_date"], f"{query['end_date']} 23:00", freq="h", tz="UTC")
        hourly, units = {"time": np.datetime_as_string(stamps.tz_localize(None), "m").tolist()}, {}
        for name in query["hourly"].split(","):
            variable, _, lead = name.partition("_previous_day")
            values = simulated(variable, stamps, latitude, int(lead or 0)).round(1)
            if lead:
                issued = (stamps - pd.Timedelta(days=int(lead))).floor(RUN_EVERY) + RUN_TAKES
                values[issued > self.now] = self.UNBORN
                if self.gap:
                    values[(stamps >= self.gap[0]) & (stamps < self.gap[1])] = np.nan
            hourly[name], units[name] = np.where(np.isnan(values), None, values).tolist(), UNITS[variable]
        return {
            "latitude": round(latitude * 4) / 4,
            "utc_offset_seconds": 0,
            "hourly_units": units,
            "hourly": hourly,
        }


def windy_market(first, last, zone="Europe/Berlin"):
    """Prices that follow wind and solar output, which follow the weather at 53 degrees north and are late."""
    index = pd.date_range(first, f"{last} 23:00", freq="h", tz=zone, name="time")
    speed = simulated("wind_speed_100m", index + pd.Timedelta("30min"), 53) / 3.6
    wind = 30_000 * np.clip((speed - 3) / 10, 0, 1)
    solar = 40 * simulated("shortwave_radiation", index + pd.Timedelta("1h"), 53)
    price = 120 - 0.003 * wind - 0.002 * solar + np.random.default_rng(0).normal(size=len(index))
    drivers = {
        "wind_onshore_forecast": 0.8 * wind,
        "wind_offshore_forecast": 0.2 * wind,
        "solar_forecast": solar,
    }
    market = Market(
        pd.DataFrame({"price": price} | drivers, index), Step(60), "Windy", "EUR/MWh", country="DE"
    )
    return replace(market, units=dict.fromkeys(drivers, "MW")).with_roles(late=drivers)
