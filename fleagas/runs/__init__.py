"""Running ensembles: batches, statistics, executors and sweeps."""
