"""The quantum chain's own curves, which a view draws beside the gas and the theory."""
