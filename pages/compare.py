"""Which model is best, and is the difference real?"""

from epfcore.ui.compare import compare_view
from epfcore.ui.page import page
from epfcore.ui.state import need_run

page("Compare", "Which model is best, and is the difference real?")
compare_view(need_run())
