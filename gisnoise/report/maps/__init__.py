"""Printed and interactive maps."""
