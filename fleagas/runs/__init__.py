"""Running ensembles: batches, statistics, executors and files."""
