"""Pools, transfers, the ledger, the time loop and checkpoints."""
