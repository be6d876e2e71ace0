"""The gas of a cloud in a trap, where rapidities change, so that a jump is computed and not looked up."""
