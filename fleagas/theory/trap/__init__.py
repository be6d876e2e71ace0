"""The theory of a cloud in a trap. Its kernels are compiled apart from those of the blocks."""
