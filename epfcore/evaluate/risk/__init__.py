"""What may happen beside the forecast: its distribution, joint paths, blocks and odds."""
