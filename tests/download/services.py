"""A loopback server that answers as Energy-Charts, AEMO, NYISO and ENTSO-E do. Its values are made up."""

import contextlib
import io
import json
import os
import threading
import time
import zipfile
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from unittest import mock
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import pandas as pd

from epfcore.download.connection import MIRROR

TOKEN = "made-up-token-5f3a"
TERMS = "The data provided herein is for private and internal use only."
QUARTER_HOURS_FROM = pd.Timestamp("2025-10-01", tz="Europe/Berlin")
NOTHING = (404, "no content available")
NO_MATCH = (
    "<Acknowledgement_MarketDocument><Reason><code>999</code><text>No matching data found</text></Reason>"
)
NYISO_LOADS = ["Capitl", "Hud Vl", "N.Y.C.", "NYISO"]


def value(kind, starts):
    """What every service says for the intervals that begin at `starts`."""
    hours = starts.as_unit("s").asi8 / 3600
    wave = np.sin(2 * np.pi * hours / 24 + len(kind)) + 0.5 * np.sin(hours / 17)
    return (40 + 45 * wave if kind == "price" else 9000 + 3000 * wave).round(2)


class Services:
    """`faults` maps a part of an address to the replies that the next requests for it get instead."""

    def __init__(self):
        self.asked, self.faults = [], {}
        self.prices_until = self.drivers_until = pd.Timestamp("2200-01-01", tz="UTC")
        self.hole = (self.prices_until, self.prices_until)
        self.zipped_until = self.prices_until
        self.currency = "EUR"

    def starts(self, kind, start, stop, freq):
        times = pd.date_range(start, stop, freq=freq, inclusive="left")
        if kind != "price":
            return times[times < self.drivers_until]
        return times[(times < self.prices_until) & ((times < self.hole[0]) | (times >= self.hole[1]))]

    def auction(self, kind, start, stop):
        times = self.starts(kind, start, stop, "15min")
        return times[(times >= QUARTER_HOURS_FROM) | (times.minute == 0)] if kind == "price" else times

    def answer(self, address, agent):
        self.asked.append(address)
        for part, replies in self.faults.items():
            if part in address and replies:
                return replies.pop(0)
        parts = urlsplit(address)
        host, *path = parts.path.strip("/").split("/")
        if host == "www.aemo.com.au":
            return (403, "Forbidden") if agent.startswith("python") else self.aemo(path[-1])
        if host == "mis.nyiso.com":
            return self.nyiso(path[-2], path[-1])
        query = dict(parse_qsl(parts.query))
        return {"api.energy-charts.info": self.energy_charts, "web-api.tp.entsoe.eu": self.entsoe}[host](
            query
        )

    def energy_charts(self, query):
        kind = query.get("production_type", "price")
        times = self.auction(kind, pd.Timestamp(query["start"]), pd.Timestamp(query["end"]))
        if times.empty or (kind == "wind_offshore" and query["country"] == "at"):
            return NOTHING
        values = value(kind, times).tolist()
        if kind == "price":
            body = {"license_info": TERMS, "price": values, "unit": "EUR / MWh"}
        else:
            revised = [number + 500 * (query.get("forecast_type") != "day-ahead") for number in values]
            body = {"forecast_values": revised, "production_type": kind}
        return 200, json.dumps(body | {"unix_seconds": times.as_unit("s").asi8.tolist(), "deprecated": False})

    def aemo(self, file):
        *_, month, region = file.removesuffix(".csv").split("_")
        first, step = pd.Timestamp(f"{month}01", tz="Etc/GMT-10"), "5min" if month >= "202110" else "30min"
        times = self.starts("price", first, first + pd.DateOffset(months=1), step)
        columns = {
            "REGION": region,
            "SETTLEMENTDATE": (times + pd.Timedelta(step)).tz_localize(None),
            "TOTALDEMAND": value("demand", times),
            "RRP": value("price", times),
            "PERIODTYPE": "TRADE",
        }
        text = pd.DataFrame(columns).to_csv(index=False).replace("-", "/").replace(",/", ",-")
        return NOTHING if times.empty else (200, text)

    def nyiso(self, folder, file):
        first = pd.Timestamp(file[:8], tz="America/New_York")
        if file.endswith(".csv"):
            return (200, text) if (text := self.nyiso_day(folder, first)) else NOTHING
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w") as archive:
            for day in pd.date_range(first, periods=first.days_in_month):
                if day < self.zipped_until and (text := self.nyiso_day(folder, day)):
                    archive.writestr(f"{day:%Y%m%d}{file[8:].removesuffix('_csv.zip')}.csv", text)
        return (200, packed.getvalue()) if archive.namelist() else NOTHING

    def nyiso_day(self, folder, day):
        kind, days = ("price", 1) if folder == "damlbmp" else ("load", 6)
        times = self.starts(kind, day, day + pd.DateOffset(days=days), "h")
        rows = zip(times.strftime("%m/%d/%Y %H:%M"), value(kind, times), times.date, strict=True)
        if kind == "price":
            head = "Time Stamp,Name,PTID,LBMP ($/MWHr),Marginal Cost Losses ($/MWHr)"
            lines = [f"{at},CAPITL,61757,1.5,0\n{at},N.Y.C.,61761,{price},2.1" for at, price, _ in rows]
        else:
            head = ",".join(f'"{name}"' for name in ["Time Stamp", *NYISO_LOADS])
            # Only a file's second day has the plain value, so that taking another day's shows.
            lines = [f'"{at}",1,2,{load + (on - day.date()).days - 1},{3 * load}' for at, load, on in rows]
        return "\n".join([head, *lines]) if lines else ""

    def entsoe(self, query):
        if query["securityToken"] != TOKEN:
            return 401, f"<html><body>Unauthorized: {query['securityToken']}</body></html>"
        start, stop = (pd.Timestamp(query[key], tz="UTC") for key in ("periodStart", "periodEnd"))
        kinds = {"A44": {"price": ""}, "A65": {"load": ""}, "A69": {"solar": "B16", "wind_onshore": "B19"}}
        series = ""
        for kind, code in kinds[query["documentType"]].items():
            times = self.starts(kind, start, stop, "h")
            if len(times) and query.get("offset", "0") == "0":
                series += self.entsoe_series(kind, code, times)
        return 200, f"<Document>{series}</Document>" if series else NO_MATCH, {"Content-Type": "text/xml"}

    def entsoe_series(self, kind, code, times):
        tag, values = "price.amount" if kind == "price" else "quantity", value(kind, times)
        points = "".join(
            f"<Point><position>{place + 1}</position><{tag}>{number}</{tag}></Point>"
            for place, number in enumerate(values)
            if place != 50  # in curve type A03, a point left out repeats the one before
        )
        about = f"<MktPSRType><psrType>{code}</psrType></MktPSRType>" if code else ""
        about += f"<currency_Unit.name>{self.currency}</currency_Unit.name>" * (kind == "price")
        end = times[-1] + pd.Timedelta("1h")
        return (
            f"<TimeSeries>{about}<curveType>A03</curveType><Period><timeInterval>"
            f"<start>{times[0]:%Y-%m-%dT%H:%MZ}</start><end>{end:%Y-%m-%dT%H:%MZ}</end>"
            f"</timeInterval><resolution>PT60M</resolution>{points}</Period></TimeSeries>"
        )


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        reply = self.server.services.answer(self.path, self.headers["User-Agent"])
        if reply == "stall":
            time.sleep(0.3)
            return
        status, body, *headers = reply
        body = body.encode() if isinstance(body, str) else body
        self.send_response(status)
        for name, text in ({"Content-Length": len(body)} | dict(*headers)).items():
            self.send_header(name, str(text))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@contextlib.contextmanager
def serving(port=0):
    """Until the block ends, this process and its children download from here and nowhere else."""
    with ThreadingHTTPServer(("127.0.0.1", port), Handler) as server:
        server.services = Services()
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        settings = {MIRROR: f"http://127.0.0.1:{server.server_port}", "no_proxy": "127.0.0.1"}
        try:
            with mock.patch.dict(os.environ, settings):
                yield server.services
        finally:
            server.shutdown()
