"""The gas beside the exact theory: the paper's figures, and the checks that go beyond it."""
