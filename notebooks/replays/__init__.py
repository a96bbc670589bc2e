"""The five papers, replayed. The notebooks draw these, and docs/validation.md tabulates them."""
