"""Real prices from their publishers: one module a service, all read by the same reader as files."""

from epfcore.download.markets import SOURCES
from epfcore.download.neighbours import download
from epfcore.download.refreshing import refresh, refreshable

__all__ = ["SOURCES", "download", "refresh", "refreshable"]
