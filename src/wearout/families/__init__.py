"""The families of cost rates that policies reduce to. Each but a formula has a kernel part of the same name."""
