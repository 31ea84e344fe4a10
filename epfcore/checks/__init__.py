"""What a model should not trust in a market. The Data page, training and forecasting share these checks."""
