"""Open-Meteo's forecasts as a market's drivers, each as it stood on the mornings before delivery."""

from epfcore.download.weather.adding import add_weather
from epfcore.download.weather.drivers import has_weather
from epfcore.download.weather.updating import FAILED, refresh_weather

__all__ = ["FAILED", "add_weather", "has_weather", "refresh_weather"]
