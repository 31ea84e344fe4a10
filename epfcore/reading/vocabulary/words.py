"""What headings mean, in the languages of the markets. Patterns are matched against `fold`ed text."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable
from functools import cached_property, lru_cache


@lru_cache(maxsize=2**17)
def fold(text: str) -> str:
    """Lower-case words without accents: "SpotPriceEUR" gives "spot price eur"."""
    text = re.sub(r"(?i)([kmg])w(h?)", lambda found: found[0].upper(), unicodedata.normalize("NFKC", text))
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})|_", " ", text)
    bare = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", text.casefold()))
    return " ".join(unicodedata.normalize("NFC", bare).split())


def key(text: str) -> str:
    """Equal for two spellings of one name."""
    return fold(text).replace(" ", "")


class Words:
    """`whole` must stand as words; `parts` may be inside longer ones."""

    def __init__(self, whole: str = "", parts: str = "") -> None:
        choices = [rf"(?<![a-z])(?:{'|'.join(whole.split())})(?![a-z])"] * bool(whole) + parts.split()
        self.pattern = "|".join(choices)

    @cached_property
    def _search(self) -> Callable[[str], re.Match[str] | None]:
        return re.compile(self.pattern).search

    def __call__(self, text: str) -> bool:
        return self._search(fold(text)) is not None


PRICE = Words(
    "lmps? lbmp rrp smp mcp spp ptf pun hoep usep pml pld cmg rce rdn ar hind pret pre[cz]os? prijs kaina "
    "cen[ay] tarif+ marginal.cost cost[oe].marginal dollars",
    r"price preis prix precio prezz pris\b hinta fiyat τιμη цен[аы] ціна 价 價 価格 プライス 単価 가격",
)
MARKET = Words("spot elspot day.?ahead real.?time auction dam da epex belpex base(load)?")
NOT_THE_PRICE = Words(
    "loss(es)? component mcc mlc mec mce mcl ghg min(imum)? max(imum)? high low cap floor adder change "
    r"previous lag\d* gas oil coal brent wti ttf co2 carbon eua ets fuel lng reserve std adjustment",
    r"congest forecast predispatch predict prognos system.energy 预测",
)
QUANTITY = Words(
    "load demand wind solar pv hydro nuclear flow temp rain imports? exports? mw gw energia last",
    "volum demand generat consum product capacit temperat verbrauch erzeug quantit forecast "
    "量 负荷 出力 需要",
)
VOLUME = Words(
    "qty turnover menge mengen mnozstvi ilosc", "volum wolumen quantit cantidad omsetning 電力量 电量 約定量"
)
WEIGHTED = Words("vwap", "weighted gewichtet")
FORECAST = Words(
    "fcst p5min pre.?dispatch predicted projected outlook",
    "forecast prediction prognos prognoz prevision previst pronostic 预测 予測",
)
ACTUAL = Words("actuals? ist real historical")
BLOCK = Words("base(load)? peak(load)? off.?peak")
SUMMARY = Words("base(load)? peak(load)? off.?peak blocks? summary averages? aggregates? statistics")
CURRENCY = Words("currency ccy curr waluta wahrung moneda devise valuta mena")
CONDITION = Words("state status condition regime")
TIME = Words(
    "ts dt ds t mtu utc gmt cet day dag tag dia data jour doba den month monat mes mois year jahr ano week "
    "period[eo]? interval quarter start begin(ning)? from von end to tid aika czas unix epoch yyyymm(dd)?",
    "date time datum fecha tarih zeit hour stamp 日 时 時 月 일 дата время",
)
HOUR = Words(
    "he hb hr h hours? stunde uur heures? horas? ora ore godz(ina)? hodina saat tunti timm?e ura",
    "hourending deliveryhour tradinghour 小时 시간 час",
)
PERIOD = Words(
    "sp tp mtu isp ptu slot block interval(o|le)? quarter qh time zeit viertelstunde",
    "period 時刻 コマ 时段 时刻 时点",
)
MINUTE = Words("min minut[eo]s?", "分")
YEAR = Words("year yr yyyy jahr ano anno annee rok jaar", "^年份?$")
MONTH = Words("month mo mm monat mes mese mois maand", "^月份?$")
DAY = Words("day dd tag dia giorno jour dag", "^日$")
CALENDAR = Words(r"weekday weekend dow week day.of.\w+ dayofweek season")
START = Words("from von desde debut od hb inicio fra alku", "start begin 开始")
END = Words("end(ing|ed)? he to bis until hasta fin ende til", "endtime enddate intervalend hourend 结束")
PUBLISHED = Words(
    "run.?(date)?time as.of vintage model.run forecast.run init(ialization|ialisation)?.time reference.time",
    "updat publi creat issue modif changed retriev download export insert 更新 发布",
)
ISSUED = Words("vintage model.run forecast.run init(ialization|ialisation)?.time", "issue")
REVISION = Words("version revision rev status")
CURRENT = Words("is.current is.latest")
REPEAT = Words("dst repeated dstflag")
CODE = Words(r"id ids ptid code nbr no nr index pos group sequence seq flag unnamed version", "id$")
PLACE = Words(
    "name zone zona area region(id)? p?node hub location point country state market bus poc",
    "gebiet 地区 节点 エリア",
)
NATIVE = re.compile(
    "日期|时间|时刻|价格|电价|负荷|日前|数据|年月日|時刻|価格|プライス|受渡|日付|日時|時間|電價|가격|시간|일자|기간|구분|거래|"
    "[Цц]ена|[Дд]ата|Ціна|[Вв]ремя|Τιμή|€/|£/|zł|Kč|Množství|Ilość|[Ff]iyatı"
)
"""Text that shows a legacy code page to be the right one."""
