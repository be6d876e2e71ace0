"""The models, their initial states and their macrostates."""
