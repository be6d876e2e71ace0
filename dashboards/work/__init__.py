"""The work that all visitors share: one queue of short steps, its threads and its worker process."""
