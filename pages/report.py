"""One file to send to a colleague."""

from epfcore.ui.page import page
from epfcore.ui.report import report_view
from epfcore.ui.state import need_run, pick_model

page("Report", "One file to send to a colleague.")
run = need_run()
report_view(run, pick_model(run))
