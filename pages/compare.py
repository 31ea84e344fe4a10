"""Which model is best, and is the difference real?"""

from epfcore.ui.compare import batch_view, compare_view
from epfcore.ui.page import page
from epfcore.ui.state import need_entry, need_run

page("Compare", "Which model is best, and is the difference real?")
if not batch_view(entry := need_entry()):
    compare_view(need_run(entry))
