"""Why this forecast, and what does the model rely on?"""

from collections.abc import Callable

from epfcore.runs import Run
from epfcore.ui.explain.diagnostics import diagnostics_view
from epfcore.ui.explain.menu import pick_explanation
from epfcore.ui.explain.performance import performance_view
from epfcore.ui.explain.views import VIEWS
from epfcore.ui.page import page
from epfcore.ui.state import need_run, pick_model

page("Explain", "Why this forecast? What does the model rely on? What if the wind drops?")
run = need_run()
model = pick_model(run)
views: dict[str, Callable[[Run, str], None]] = {
    **VIEWS,
    "Performance": performance_view,
    "Diagnostics": diagnostics_view,
}
views[pick_explanation()](run, model)
