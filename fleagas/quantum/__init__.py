"""The quantum chain itself, with no limit taken: free fermions at Δ = 0, and a tensor network at any Δ."""
