"""Names that a page, a chart or a spreadsheet might take for more than text, and a quick way to a run."""

from epfcore.models.recipe import Recipe
from epfcore.runs import Run
from epfcore.runs.create import create_run
from epfcore.runs.training.train import train

RUN = "=2+2 </title><script>document.title='ran'</script> **run** {{ 7*7 }}"
MARKET = "{=SUM(1,1)}"
MODEL = "my <i>own</i> **model**"
UNIT = "<u>EUR</u>/MWh"
SOURCE = "<r><t>Some operator</t> & co</r>"
LOAD = '=HYPERLINK("#A1") <b>load</b>'
WIND = "</script><img src=x onerror=document.title='ran'> <a href='#'>wind</a>"
COLUMNS = {"load_forecast": LOAD, "wind_forecast": WIND, "noise_forecast": "@noise %{x} <!--"}


def recipe(name, *learners, **parts):
    return Recipe(name=name, learners=learners, **parts)


def trained(folder, market, recipes, plan, name=""):
    assert train(create_run(folder, market, recipes, plan, name)) == {}
    return Run.open(folder)
