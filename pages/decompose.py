"""What is the price made of?"""

from epfcore.ui.decompose.view import decompose_view
from epfcore.ui.page import page
from epfcore.ui.state import need_market

page("Decompose", "What is the price made of?")
decompose_view(need_market())
