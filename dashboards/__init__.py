"""The Panel dashboard. Only its routes, links and environment variables are public."""
