"""Made-up prices in the layouts of many operators' exports, most of which have no entry in the reader."""

# ruff: noqa: E501

import io
import json
from dataclasses import dataclass, field
from datetime import timedelta
from itertools import groupby

import numpy as np
import pandas as pd
import xlsxwriter

HOUR = timedelta(hours=1)
CET, EASTERN, CENTRAL = "Europe/Berlin", "America/New_York", "America/Chicago"


@dataclass
class Row:
    """One interval. `t` and `end` are on the local clock; `n` counts the day's intervals from 1."""

    t: pd.Timestamp
    end: pd.Timestamp
    n: int
    p: float

    @property
    def utc(self):
        return self.t.tz_convert("UTC")

    @property
    def comma(self):
        return f"{self.p:.2f}".replace(".", ",")

    @property
    def he(self):
        return self.t.hour + 1

    def again(self, mark, otherwise=""):
        return mark if self.t.tz and (self.t - HOUR).hour == self.t.hour else otherwise


def prices(zone, freq, start, days):
    index = pd.date_range(start, pd.Timestamp(start) + timedelta(days), freq=freq, tz=zone, inclusive="left")
    return pd.Series(np.random.default_rng(0).normal(60, 45, len(index)).round(2), index)


def rows_of(truth):
    numbers = truth.groupby(truth.index.date).cumcount() + 1
    return [Row(t, t + truth.index.freq, n, p) for (t, p), n in zip(truth.items(), numbers, strict=True)]


def by_day(rows):
    return [list(day) for _, day in groupby(rows, lambda row: row.t.date())]


def workbook(**sheets):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"default_date_format": "dd/mm/yyyy hh:mm", "in_memory": True}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return buffer.getvalue()


@dataclass
class Layout:
    write: object
    """From rows to the text or bytes of a file, or to several by name."""
    zone: str | None = CET
    freq: str = "h"
    options: dict = field(default_factory=dict)
    encoding: str = "utf-8"
    unit: str | None = None

    def files(self, truth):
        written = self.write(rows_of(truth))
        named = written if isinstance(written, dict) else {"export.csv": written}
        return [(name, c if isinstance(c, bytes) else c.encode(self.encoding)) for name, c in named.items()]


def lines(head, line, foot="", order=1):
    return lambda rows: "\n".join([head, *map(line, rows[::order]), foot])


def daily(head, line):
    return lambda rows: "\n".join([head, *map(line, by_day(rows))])


def each_day(write):
    return lambda rows: {f"report_{day[0].t:%Y%m%d}.csv": write(day) for day in by_day(rows)}


def hour_columns(day, separator=","):
    """EPEX's 25 columns: 3A and 3B after 2."""
    cells = {(r.t.hour, r.again(1, 0)): str(r.p) for r in day}
    return separator.join(cells.get(key, "") for key in sorted([(h, 0) for h in range(24)] + [(2, 1)]))


def numbered(count, form="{}", separator=","):
    return separator.join(form.format(n) for n in range(1, count + 1))


def listed(day, separator=","):
    return separator.join(str(row.p) for row in day)


def naive(time):
    return time.tz_localize(None).to_pydatetime()


def mms(rows):
    head = "C,NEMP.WORLD,DISPATCHIS,AEMO,PUBLIC,2024/01/01,00:00:12\nI,DISPATCH,CASE,1,SETTLEMENTDATE,TOTAL\n"
    head += 'D,DISPATCH,CASE,1,"2024/01/01 00:05:00",3\nI,DISPATCH,PRICE,5,SETTLEMENTDATE,RUNNO,REGIONID,'
    return lines(
        head + "INTERVENTION,RRP,EEP,ROP,LASTCHANGED",
        lambda r: "\n".join(
            f'D,DISPATCH,PRICE,5,"{r.end:%Y/%m/%d %H:%M:%S}",1,{region},{i},{r.p + more + i},0,{r.p},'
            f'"{r.t:%Y/%m/%d %H:%M}:09"'
            for region, more in (("NSW1", 5), ("SA1", 0))
            for i in (0, 1)
        ),
        'C,"END OF REPORT",1234',
    )(rows)


# fmt: off
LAYOUTS = {
    "aemo mms": Layout(mms, "Australia/Brisbane", "30min", {"where": {"REGIONID": "SA1"}}, unit="AUD/MWh"),
    "aeso": Layout(lines(
        'Pool Price\n\n""\n\nDate (HE),Price ($),30Ravg ($),AIL Demand (MW)',
        lambda r: f'"{r.t:%m/%d/%Y} {r.end.hour if r.end.hour == 3 else r.he:02}{r.again("*")}","{r.p}","50.1","9,870"'),
        "America/Edmonton", unit="CAD/MWh"),
    "iso-ne": Layout(lines(
        '"C","Hourly LMP Report"\n"C","Report generated: 03/16/2024 13:07:54 EDT"\n"H","Date","Hour Ending",'
        '"Location ID","Location Name","Locational Marginal Price","Energy Component"\n'
        '"H","Date","HE","String","String","Number","Number"',
        lambda r: f'"D","{r.t:%m/%d/%Y}","{r.he:02}{r.again("X")}","4000",".H.HUB",{r.p},1.5', '"T","72 lines"'),
        EASTERN, unit="USD/MWh"),
    "miso": Layout(each_day(lambda day: (
        f"Day Ahead Market ExPost LMPs\n{day[0].t:%m/%d/%Y}\n\n,,,All Hours-Ending are Eastern Standard Time (EST)\n"
        f"Node,Type,Value,{numbered(24, 'HE {}')}\nAECI,Interface,LMP,{numbered(24)}\n"
        f"MINN.HUB,Hub,LMP,{listed(day)}\nMINN.HUB,Hub,MCC,{numbered(24, '-.{}')}\n")),
        "Etc/GMT+5", options={"where": {"Node": "MINN.HUB"}}),
    "spp": Layout(lines(
        "Interval,GMTIntervalEnd,Settlement Location,Pnode,LMP,MLC,MCC,MEC",
        lambda r: f"{r.end:%m/%d/%Y %H:%M:%S},{r.utc + HOUR:%m/%d/%Y %H:%M:%S},NORTH,N_H,{r.p},0.1,0.2,3"), CENTRAL),
    "ercot quarter-hours": Layout(lines(
        "DeliveryDate,DeliveryHour,DeliveryInterval,SettlementPointName,SettlementPointPrice,DSTFlag",
        lambda r: f"{r.t:%m/%d/%Y},{r.he},{r.t.minute // 15 + 1},HB_WEST,{r.p},{r.again('Y', 'N')}"), CENTRAL, "15min"),
    "nyiso real time": Layout(lines(
        "Time Stamp,Name,PTID,LBMP ($/MWHr)", lambda r: f"{r.end:%m/%d/%Y %H:%M:%S},WEST,61752,{r.p}"), EASTERN, "5min"),
    "zone in a column": Layout(lines(
        "Time Stamp,Time Zone,Price", lambda r: f"{r.t:%m/%d/%Y %H:%M},{r.t:%Z},{r.p}"), EASTERN),
    "ambiguous abbreviation": Layout(lines("time,lmp", lambda r: f"{r.t:%Y-%m-%d %I:%M %p %Z},{r.p}"), CENTRAL,
        options={"timezone": CENTRAL}),
    "eia hourly": Layout(lines("period,value", lambda r: f"{r.t:%Y-%m-%dT%H%z}"[:-2] + f",{r.p}", order=-1), EASTERN),
    "eia wholesale": Layout(lines(
        "Hourly day-ahead prices\nSource: somewhere\n\nUTC Timestamp (Interval Ending),"
        "Local Timestamp Eastern Time (Interval Beginning),Local Timestamp Eastern Time (Interval Ending),"
        "Local Date,Hour Number,Total LMP,Total (Congestion)",
        lambda r: f"{r.utc + HOUR:%Y-%m-%d %H:%M},{r.t:%Y-%m-%d %H:%M},{r.end:%Y-%m-%d %H:%M},{r.t:%Y-%m-%d},{r.n},{r.p},1.5"),
        EASTERN),
    "gridstatus": Layout(lines(
        ",Time,Interval Start,Interval End,Market,Location,LMP,Energy,Congestion,Loss",
        lambda r: f"{r.n},{r.t},{r.t},{r.end},DAY_AHEAD,TH_NP15,{r.p},3.5,0.1,0.2"), "America/Los_Angeles"),
    "ieso intervals": Layout(each_day(lambda day: lines(
        f"CREATED AT 2025/06/01 12:31:02 FOR {day[0].t:%Y/%m/%d}\nDelivery Hour,Interval,Pricing Location,LMP,Energy Loss Price",
        lambda r: f"{r.he},{r.t.minute // 5 + 1},A:LMP,{r.p},0.1")(day)), "Etc/GMT+5", "5min"),
    "emc": Layout(lines(
        '"INFORMATION TYPE","DATE","PERIOD","USEP ($/MWh)","LCP ($/MWh)","DEMAND (MW)"',
        lambda r: f'"USEP","{r.t:%d-%b-%Y}","{r.n}","{r.p}","0.00","6543.210"'), "Asia/Singapore", "30min", unit="SGD/MWh"),
    "emi": Layout(lines(
        "TradingDate,TradingPeriod,PointOfConnection,DollarsPerMegawattHour", lambda r: f"{r.t:%Y-%m-%d},{r.n},BEN2201,{r.p}"),
        "Pacific/Auckland", "30min", unit="NZD/MWh"),
    "iex merged cells": Layout(lambda rows: workbook(Snapshot=[
        ["Market Snapshot"], [], ["Date", "Hour", "Time Block", "Purchase Bid (MW)", "MCV (MW)", "MCP (Rs/MWh) *"],
        *([f"{r.t:%d-%m-%Y}" * (r.n == 1), r.he if not r.t.minute else "",
           f"{r.t:%H:%M} - {r.end:%H:%M}".replace("- 00:00", "- 24:00"), 9000.5, 700.25, r.p] for r in rows),
        [], ["Summary", "", "Total (MWh)", 123.5, 456.5, "-"]]), "Asia/Kolkata", "15min", unit="INR/MWh"),
    "kpx": Layout(lambda rows: "\n".join([f"기간,{numbered(24, '{:02}시')},최대,최소,가중평균",
        *(f"{d[0].t:%Y/%m/%d},{listed(d)},99,1,50" for d in by_day(rows)[::-1])]), "Asia/Seoul", encoding="cp949"),
    "epias": Layout(lines(
        "Tarih;Saat;PTF (TL/MWh);PTF (USD/MWh)", lambda r: f"{r.t:%d.%m.%Y;%H:%M};{r.comma};1.234,50"),
        "Europe/Istanbul", unit="TRY/MWh"),
    "chinese, midnight under the same date": Layout(lines(
        "日期,时刻,日前电价(元/MWh),负荷", lambda r: f"{r.t:%Y}年{r.t.month}月{r.t.day}日,{r.end:%H:%M},{r.p},500"),
        None, "15min", encoding="gbk", unit="CNY/MWh"),
    "chinese, quantities as rows": Layout(daily(
        "类型,日期," + ",".join(f"{m // 60:02}:{m % 60:02}" for m in range(15, 1441, 15)),
        lambda d: f"日前价格,{d[0].t:%Y-%m-%d},{listed(d)}\n负荷,{d[0].t:%Y-%m-%d},{numbered(96)}"), None, "15min"),
    "epex": Layout(lambda rows: "\n".join([
        "# Mon 01.01.2024 12:45:00 : Prices - EPEX Spot Market Auction - france\nDelivery day,Hour1,Hour2,Hour3A,Hour3B,"
        + ",".join(f"Hour{n}" for n in range(4, 25)) + ",Minimum,Maximum,Baseload",
        *(f"{d[0].t:%d/%m/%Y},{hour_columns(d)},1,2,3" for d in by_day(rows)[::-1])])),
    "days as rows, 25 columns": Layout(daily(f"Datum;{numbered(25, separator=';')}", lambda d: f"{d[0].t:%d.%m.%Y};{listed(d, ';')}")),
    "days as rows, 24 headings": Layout(daily(f"date,{numbered(24, 'H{}')}", lambda d: f"{d[0].t:%Y-%m-%d},{listed(d)}")),
    "days as columns": Layout(lambda rows: "\n".join([
        "Hour," + ",".join(f"{d[0].t:%Y-%m-%d}" for d in by_day(rows)),
        *(f"{h:02} - {h + 1:02}," + ",".join(str(d[h].p) for d in by_day(rows)) for h in range(24)),
        "Average," + ",".join("50" for _ in by_day(rows))]), None),
    "nord pool web page": Layout(lambda rows: "<html><body><table><tr><td colspan='3'>Elspot Prices in EUR/MWh</td></tr>"
        "<tr><td></td><td>Hours</td><td>SYS</td><td>FI</td></tr>" + "".join(
        f"<tr><td>{r.t:%d-%m-%Y}</td><td>{r.t:%H}&nbsp;-&nbsp;{r.he % 24:02}</td><td>{r.comma}</td><td>1,50</td></tr>"
        for r in rows), unit="EUR/MWh"),
    "nord pool portal": Layout(lines(
        "Delivery Start (CET);Delivery End (CET);NO1 Price (EUR)", lambda r: f"{r.t:%d.%m.%Y %H:%M:%S};{r.end:%d.%m.%Y %H:%M:%S};{r.p}"),
        freq="15min", unit="EUR/MWh"),
    "entsoe in utc": Layout(lines(
        '"MTU (UTC)","Day-ahead Price [EUR/MWh]"', lambda r: f'"{r.utc:%d.%m.%Y %H:%M} - {r.utc + HOUR:%d.%m.%Y %H:%M}","{r.p}"')),
    "entsoe in finland": Layout(lines(
        '"MTU (EET/EEST)","Day-ahead Price [EUR/MWh]"', lambda r: f'"{r.t:%d.%m.%Y %H:%M} - {r.end:%d.%m.%Y %H:%M}","{r.p}"'),
        "Europe/Helsinki"),
    "entsoe library": Layout(lines(",0", lambda r: f"{r.t},{r.p}")),
    "entsoe file library": Layout(lines(
        "DateTime(UTC)\tResolutionCode\tAreaCode\tMapCode\tSequence\tPrice[Currency/MWh]\tCurrency\tUpdateTime(UTC)",
        lambda r: f"{r.utc:%Y-%m-%d %H:%M:%S}.000\tPT60M\t10YFR-RTE------C\tFR\t \t{r.p}\tEUR\t{r.t:%Y-%m-%d} 11:{r.n:02}:07"),
        unit="EUR/MWh"),
    "smard, old": Layout(lines(
        "Datum;Anfang;Ende;Deutschland/Luxemburg[€/MWh];Last[MWh]", lambda r: f"{r.t:%d.%m.%Y;%H:%M};{r.end:%H:%M};{r.comma};41.234")),
    "smard, english": Layout(lines(
        "Start date;End date;Germany/Luxembourg [€/MWh] Original resolutions;Poland [€/MWh] Original resolutions",
        lambda r: f"{r.t:%b %d, %Y %I:%M %p};{r.end:%b %d, %Y %I:%M %p};{r.p};1,234.50")),
    "netztransparenz": Layout(lines(
        "Datum;von;Zeitzone von;bis;Zeitzone bis;Spotmarktpreis in ct/kWh",
        lambda r: f"{r.t:%d.%m.%Y;%H:%M;%Z};{r.end:%H:%M;%Z};{r.comma}"), unit="cents/kWh"),
    "apg": Layout(lines(
        "Zeit von [CET/CEST];Zeit bis [CET/CEST];Preis [EUR/MWh]",
        lambda r: f"{r.t:%d.%m.%Y} " + (r.again("2B", f"{r.t:%H}")) + f":{r.t:%M:%S};{r.end:%d.%m.%Y %H:%M:%S};{r.comma}")),
    "ote": Layout(lambda rows: workbook(Info=[["Výsledky"]], DT=[
        ["Denní trh"], [], ["Den", "Hodina", "Množství (MWh)", "Marginální cena ČR (EUR/MWh)", "Marginální cena ČR (Kč/MWh)"],
        *([naive(r.t.normalize()), r.n, 2345.678, r.p, r.p * 25] for r in rows)]), unit="EUR/MWh"),
    "ote, a file a day": Layout(each_day(lambda day: workbook(DT=[
        [f"Day-Ahead Market CZ Results - {day[0].t:%d.%m.%Y}"], [], ["Hour", "Price (EUR/MWh)", "Volume (MWh)"],
        *([r.n, r.p, 100.5] for r in day), ["Total", "", 2412.0]]))),
    "pse": Layout(lines("Data;Godzina;RCE", lambda r: f"{r.t:%Y%m%d};{'2A' if r.end.hour == r.t.hour else r.he};{r.comma}"), unit="PLN/MWh"),
    "pse interface": Layout(lambda rows: json.dumps({"value": [
        {"dtime": f"{r.end:%Y-%m-%d %H:%M:%S}", "period": f"{r.t:%H:%M} - {r.end:%H:%M}", "rce_pln": r.p,
         "dtime_utc": f"{r.end.tz_convert('UTC'):%Y-%m-%d %H:%M:%S}", "business_date": f"{r.t:%Y-%m-%d}",
         "publication_ts": "2024-01-01 14:00:01.123"} for r in rows]}), freq="15min"),
    "esios": Layout(lines(
        "id;name;geoid;geoname;value;datetime",
        lambda r: f"600;Precio mercado SPOT;3;España;{r.p};{r.t.isoformat()}\n600;Precio mercado SPOT;2;Francia;1.5;{r.t.isoformat()}"),
        options={"where": {"geoname": "España"}}),
    "elering": Layout(lines(
        '"Ajatempel (UTC)";"Kuupäev (Eesti aeg)";"NPS Eesti"', lambda r: f'"{r.t.timestamp():.0f}";"{r.t:%d.%m.%Y %H:%M}";"{r.comma}"'),
        "Europe/Tallinn", encoding="cp1252"),
    "finnish": Layout(lines("Aika;Hinta (c/kWh)", lambda r: f"{r.t.day}.{r.t.month}.{r.t.year} {r.t.hour}.00;{r.comma}"), "Europe/Helsinki"),
    "ember": Layout(lines(
        "Country,ISO3 Code,Datetime (UTC),Datetime (Local),Price (EUR/MWhe)",
        lambda r: f"Estonia,EST,{r.utc:%Y-%m-%d %H:%M:%S},{r.t:%Y-%m-%d %H:%M:%S},{r.p}"), "Europe/Tallinn", unit="EUR/MWh"),
    "elexon insights": Layout(lines(
        "SettlementDate,SettlementPeriod,StartTime,CreatedDateTime,SystemSellPrice,SystemBuyPrice",
        lambda r: f"{r.t:%Y-%m-%d},{r.n},{r.utc:%Y-%m-%dT%H:%M:%SZ},{r.utc + HOUR:%Y-%m-%dT%H:%M}:31Z,{r.p},{r.p}", order=-1),
        "Europe/London", "30min"),
    "half-hours without a zone": Layout(lines("Date,SP,Price", lambda r: f"{r.t:%d/%m/%y},{r.n},{r.p}"), "Europe/London", "30min"),
    "no headings, with offsets": Layout(lambda rows: "\n".join(f"{r.utc:%Y-%m-%dT%H:%M:%SZ},A,Eastern,{r.p}" for r in rows), "UTC", "30min"),
    "an unknown language": Layout(lines("Nap;Óra sorszáma;Érték", lambda r: f"{r.t:%Y. %m. %d.};{r.n};{r.comma}")),
    "another unknown language": Layout(lines("Päivä,Jakso,Arvo", lambda r: f"{r.t:%Y-%m-%d},{r.n},{r.p}")),
    "russian": Layout(lines("Дата;Час;Цена, руб./МВт", lambda r: f"{r.t:%d.%m.%Y};{r.t.hour};{r.comma}"), None, encoding="cp1251"),
    "year, month, day, hour": Layout(lines("MES_REFERENCIA;SUBMERCADO;ANO;MES;DIA;HORA;PLD_HORA",
        lambda r: f"{r.t:%Y%m};SUL;{r.t.year};{r.t.month};{r.t.day};{r.t.hour};{r.p}"), None),
    "month and day apart": Layout(lines("MES_REFERENCIA;DIA;HORA;PLD", lambda r: f"{r.t:%Y%m};{r.t.day};{r.t.hour};{r.p}"), None),
    "hour and minute": Layout(lines("Date,Hour,Minute,Price", lambda r: f"{r.t:%Y-%m-%d},{r.t.hour},{r.t.minute},{r.p}"), freq="15min"),
    "military time": Layout(lines("Date,Time,Price", lambda r: f"{r.t:%Y%m%d},{int(f'{r.t:%H%M}')},{r.p}"), None, "30min"),
    "hours in hundreds": Layout(lines("Date,Hour Ending,Price", lambda r: f"{r.t:%Y%m%d},{r.he}00,{r.p}"), None),
    "compact": Layout(lines("YYYYMMDDHH,price", lambda r: f"{r.t:%Y%m%d%H},{r.p}"), None),
    "compact minutes": Layout(lines("stamp,price", lambda r: f"{r.t:%Y%m%d%H%M},{r.p}"), None, "30min"),
    "epoch milliseconds": Layout(lambda rows: json.dumps({"data": [
        {"start_timestamp": r.t.value // 10**6, "end_timestamp": r.end.value // 10**6, "marketprice": r.p, "unit": "Eur/MWh"}
        for r in rows]}), options={"timezone": CET}, unit="EUR/MWh"),
    "columns in json": Layout(lambda rows: json.dumps(
        {"unix_seconds": [r.t.value // 10**9 for r in rows], "price": [r.p for r in rows]}), options={"timezone": CET}),
    "serials": Layout(lines("Time;Price", lambda r: f"{naive(r.t).toordinal() - 693594 + r.t.hour / 24:.5f};{r.p}".replace(".", ","))),
    "serial and fraction": Layout(lines("Date,Time,Price", lambda r: f"{r.t.toordinal() - 693594},{r.t.hour / 24:.6f},{r.p}"), None),
    "excel times": Layout(lambda rows: workbook(Data=[["Date", "Time", "Price"], *([r.t.date(), r.t.time(), r.p] for r in rows)])),
    "midnight left out": Layout(lines("Time,Price", lambda r: f"{r.t:%d/%m/%Y %H:%M},{r.p}".replace(" 00:00", ""))),
    "range without spaces": Layout(lines("Delivery,Price", lambda r: f"{r.t:%d.%m.%Y %H:%M}-{r.he:02}:00,{r.p}")),
    "iso interval": Layout(lines("interval,price", lambda r: f"{r.t.isoformat()}/{r.end.isoformat()},{r.p}")),
    "ends by heading": Layout(lines("Interval Ending (CET),Price", lambda r: f"{r.end:%Y-%m-%d %H:%M},{r.p}"), freq="15min"),
    "ends by shape": Layout(lines("when,price", lambda r: f"{r.end:%Y-%m-%d %H:%M},{r.p}"), None, "30min"),
    "last minutes": Layout(lines("when,price", lambda r: f"{r.t:%Y-%m-%d %H}:59:59,{r.p}"), None),
    "late by seconds": Layout(lines("when,price", lambda r: f"{r.t:%Y-%m-%d %H:%M}:{r.n % 13:02},{r.p}"), None, "30min"),
    "in words": Layout(lines("when,price", lambda r: f'"{r.t:%A, %B %d, %Y} {int(f"{r.t:%I}")} {r.t:%p}",${r.p}'), None),
    "spaces": Layout(lines("time price load", lambda r: f"{r.t:%Y-%m-%d %H:%M} {r.p} 500")),
    "aligned": Layout(lines("Date        Hour   Spot price", lambda r: f"{r.t:%Y-%m-%d}  {r.n:4}   {r.comma:>10}")),
    "lines quoted whole": Layout(lines('"time,""price"""', lambda r: f'"{r.t:%Y-%m-%d %H:%M},""{r.comma}"""')),
    "all in one column": Layout(lambda rows: workbook(A=[["time;price"], *([f"{r.t:%d.%m.%Y %H:%M};{r.comma}"] for r in rows)])),
    "row names": Layout(lines('"time","price"', lambda r: f'"{r.n}","{r.t:%Y-%m-%d %H:%M}",{r.p}')),
    "groups over names": Layout(lines(",DE,,FR,\ntime,price,load,price,load", lambda r: f"{r.t},1.5,2,{r.p},3"), options={"price": "FR price"}),
    "quantities as rows": Layout(lines("time,variable,value", lambda r: f"{r.t},load_forecast,500\n{r.t},price,{r.p}")),
    "a false Z": Layout(lines("time,price", lambda r: f"{r.t:%Y-%m-%dT%H:%M:%S}Z,{r.p}"), options={"clock": CET}),
    "revised": Layout(lines("time,price,version", lambda r: f"{r.t},{r.p},2\n{r.t},{r.p + 1},1")),
    "a stray quote": Layout(lines("time,price,remark", lambda r: f"{r.t},{r.p}," + '"checked' * (r.n == 7))),
    "trading days from 23:00": Layout(lines("Day,Hours,Price", lambda r: f"{r.t + HOUR:%Y-%m-%d},{r.t:%H} - {r.end:%H},{r.p}"), None),
    "time first": Layout(lines("when,price", lambda r: f"{r.t:%H:%M %d/%m/%Y},{r.p}")),
    "daily totals": Layout(lines("when,price", lambda r: f"{r.t:%Y-%m-%d %H:%M},{r.p}" + f"\n{r.t:%Y-%m-%d},999" * (r.he == 24), "2024,9999")),
    "side by side": Layout(lambda rows: "\n".join(["time,load,,time,price",
        *(f"{a.t},500,,{b.t},{b.p}" for a, b in zip(rows[::-1], rows, strict=True))])),
    "sums beside the table": Layout(lines("time,price,,", lambda r: f"{r.t},{r.p:.2f}," + "12.5," * (r.n == 2))),
    "hundreds as columns": Layout(daily(f"Date,Node,{numbered(24, '{}00')}", lambda d: f"{d[0].t:%Y%m%d},AEP,{listed(d)}"), None),
    "hours from 0 as columns": Layout(daily("Precio Bolsa ($/kWh)\n\nFecha,0," + numbered(23) + ",Version", lambda d: f"{d[0].t:%Y-%m-%d},{listed(d)},TX2"), None),
    "hour joined to the date": Layout(lines("Instrument;Kurs (PLN/MWh)", lambda r: f"{r.t:%Y-%m-%d}_H{r.n:02};{r.comma}")),
    "hours with letters": Layout(lines("Date,Hours,Prices (EUR/MWh),Volume (MWh)", lambda r: f"{r.t:%d/%m/%Y},H{r.n},{r.p},2000.5")),
    "semo": Layout(lines("TradeDate,StartTime,EndTime,NetImbalanceVolume,ImbalanceSettlementPrice",
        lambda r: f"{r.t + HOUR:%Y-%m-%d},{r.utc:%Y-%m-%dT%H:%M:%S},{r.utc + HOUR / 2:%Y-%m-%dT%H:%M:%S},-5.5,{r.p}"),
        "UTC", "30min", {"timezone": "UTC"}),
    "fingrid": Layout(lines('"startTime";"endTime";"Imbalance price"', lambda r: f'"{r.utc:%Y-%m-%dT%H:%M:%S}.000Z";"{r.utc + HOUR:%Y-%m-%dT%H:%M:%S}.000Z";{r.p}'), "UTC"),
    "cenace": Layout(lines('"Centro Nacional de Control de Energia"\n"Nota 1: Los acentos se omiten, a proposito"\n'
        '"Fecha","Hora","Zona de Carga","Precio Zonal  ($/MWh)","Componente energia  ($/MWh)"',
        lambda r: f'"{r.t:%Y-%m-%d}","{r.n}","ACAPULCO","{r.p}","5.5","0","1"'), "Etc/GMT+6", unit="MXN/MWh"),
    "new england workbook": Layout(lambda rows: workbook(Notes=[["Hourly data"]], **{zone: [["Date", "Hr_End", "DA_Demand", "DA_LMP", "RT_LMP"],
        *([r.t.date(), f"{r.he:02}{r.again('X')}", 900.5, r.p + more, 5.5] for r in rows)] for zone, more in (("ME", 1), ("NH", 0))}),
        EASTERN, options={"price": "NH: DA_LMP"}),
    "hour 25 in its place": Layout(lines("Date,HE,LMP", lambda r: f"{r.t:%m/%d/%Y},{r.again(25, r.he)},{r.p}"), "America/Los_Angeles",
        options={"timezone": "America/Los_Angeles"}),
    "ragged remarks": Layout(lines("time,price", lambda r: f"{r.t},{r.p}" + ",estimated" * (r.n == 7))),
}
# fmt: on
