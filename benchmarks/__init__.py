"""What makes docs/figures.md. Nothing here is a test: a slow machine fails nothing."""
