"""Pools of one question's forecasts, and the weights that scores give them."""
