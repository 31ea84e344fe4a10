import pandas as pd

from epfcore.reading import ReadOptions, read


def files(texts):
    return [
        (f"{name}.csv", text if isinstance(text, bytes) else text.encode()) for name, text in texts.items()
    ]


def reading(text, **options):
    """Read one text, or several by name."""
    return read(files(text if isinstance(text, dict) else {"prices": text}), ReadOptions(**options))


def table(start="2024-01-01", periods=72, freq="h", zone=None, form=None, **columns):
    """Tidy CSV. Each column counts up from the number given."""
    index = pd.date_range(start, periods=periods, freq=freq, tz=zone, name="time")
    frame = pd.DataFrame(
        {name: [first + n for n in range(periods)] for name, first in columns.items()}, index
    )
    return frame.to_csv(date_format=form)
