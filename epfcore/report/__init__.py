"""A run as one file to send: an HTML report, or a ZIP with its tables and the run itself."""

from epfcore.report.content import SECTIONS
from epfcore.report.export import write_report

__all__ = ["SECTIONS", "write_report"]
