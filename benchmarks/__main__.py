"""Print the tables of docs/performance.md, which takes about half an hour on an idle machine."""

import subprocess
import sys

for name in (
    "gas",
    "scaling",
    "accuracy",
    "library",
    "theory",
    "regimes",
    "transport",
    "fluctuations",
    "bose",
    "page",
    "first_start",
    "cluster",
    "load",
    "explore",
):
    print(f"\n## {name.capitalize()}\n", flush=True)
    # A process each, so that none inherits another's caches or memory.
    subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=True)
