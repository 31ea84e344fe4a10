from datetime import timedelta

import pandas as pd
from streamlit.testing.v1 import AppTest

from epfcore.download import SOURCES
from epfcore.runs import Workspace
from tests.download.services import TOKEN


def form(source):
    """The form, set to the last few days."""
    app = AppTest.from_string(
        "from epfcore.ui.data.download import download_form\ndownload_form()", default_timeout=300
    )
    app.run().selectbox[0].select(source).run()
    app.date_input[0].set_value(SOURCES[source].today() - timedelta(5))
    return app


def test_a_download_is_stored_credited_and_brought_up_to_date(fake):
    fake.prices_until = pd.Timestamp(SOURCES["energy-charts"].today(), tz="Europe/Berlin")
    app = form("energy-charts").button[0].click().run()
    assert "is ready" in app.success[0].value and "Fraunhofer ISE" in app.caption[0].value
    fake.prices_until += pd.DateOffset(days=1)
    app.button[1].click().run()
    (key,) = Workspace().markets()
    assert Workspace().market(key).priced.index[-1] == fake.prices_until - pd.Timedelta("15min")


def test_a_wrong_token_is_refused_and_a_right_one_is_not_stored(fake, workspace):
    today = pd.Timestamp(SOURCES["entsoe"].today(), tz="Europe/Berlin")
    fake.prices_until, fake.drivers_until = today, today - pd.DateOffset(days=90)
    app = form("entsoe")
    app.text_input[0].set_value("wrong")
    assert "did not accept the token" in app.button[0].click().run().error[0].value
    assert not Workspace().markets()
    app.text_input[0].set_value(TOKEN)
    assert app.button[0].click().run().success and Workspace().markets()
    assert not any(TOKEN.encode() in path.read_bytes() for path in workspace.rglob("*") if path.is_file())
