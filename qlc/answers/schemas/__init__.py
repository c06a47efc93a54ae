"""The formats of the JSON that qlc writes, declared as types."""
