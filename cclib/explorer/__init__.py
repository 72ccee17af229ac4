"""The explorer: sliders over live simulations."""
