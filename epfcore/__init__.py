"""The library behind Spotlens. The names in `__all__` are its public interface; each loads on first use."""

from importlib import import_module
from typing import Any

from epfcore.threads import set_defaults as _set_thread_defaults

_set_thread_defaults()

_HOMES = {
    "SpotlensError": "errors",
    "SpotlensWarning": "errors",
    "add_weather": "api",
    "backtest": "api",
    "driver_effect": "api",
    "explain_forecast": "api",
    "forecast": "api",
    "forecast_record": "api",
    "load_sample": "samples",
    "open_run": "api",
    "read_market": "api",
    "write_report": "api",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
