"""The questions that may be asked about x, and the ledger of who asked which."""
