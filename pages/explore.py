"""What patterns and drivers does this market have?"""

from epfcore.ui.explore import explore_view
from epfcore.ui.page import page
from epfcore.ui.state import need_market

page("Explore", "What patterns and drivers does this market have?")
explore_view(need_market())
