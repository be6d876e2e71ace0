"""What drives the product from outside, for tests, benchmarks and scripts: a server, a client and a tab."""
