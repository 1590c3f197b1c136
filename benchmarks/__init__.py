"""The figures of docs/performance.md. `scripts/bench` installs the peers and runs them all."""
