"""`python -m qlc` is the command `qlc`."""

from qlc.cli import main

raise SystemExit(main())
