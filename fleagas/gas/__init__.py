"""The flea gas. Its kernels take arrays and know no model, and it imports nothing of the theory."""
