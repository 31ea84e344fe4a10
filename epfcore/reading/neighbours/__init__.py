"""Other zones beside the market: finding them in the files, and joining them to it as drivers."""
