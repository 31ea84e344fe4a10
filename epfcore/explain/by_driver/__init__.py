"""A model as a function of the things in the user's file: drivers, calendar and stretches of past prices."""

from epfcore.explain.by_driver.build import by_driver, zones_that_matter
from epfcore.explain.by_driver.model import Against, ByDriver

__all__ = ["Against", "ByDriver", "by_driver", "zones_that_matter"]
