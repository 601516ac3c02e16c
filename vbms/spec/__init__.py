"""Reads and checks YAML files and quantities; its errors name the file and line."""
