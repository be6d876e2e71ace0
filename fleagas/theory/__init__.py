"""The exact theory at the Euler scale. It imports nothing of the gas."""
