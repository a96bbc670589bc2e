"""The rows of the result's layers."""
