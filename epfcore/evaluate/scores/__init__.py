"""How good a backtest's forecasts were, and whether models differ by more than luck."""
