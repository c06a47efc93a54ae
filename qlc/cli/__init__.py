"""The qlc command."""
