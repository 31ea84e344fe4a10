from epfcore.ui.page import page

page("Explore", "")
