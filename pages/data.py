"""Did it read my file right?"""

from epfcore.ui.data.view import data_view, sources
from epfcore.ui.page import page

page("Data", "Did it read my file right?")
sources()
data_view()
