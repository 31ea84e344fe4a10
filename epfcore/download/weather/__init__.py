"""Open-Meteo's forecasts as a market's drivers, each as it stood on the mornings before delivery."""

from epfcore.download.weather.drivers import FAILED, add_weather, has_weather, refresh_weather

__all__ = ["FAILED", "add_weather", "has_weather", "refresh_weather"]
