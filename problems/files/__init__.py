"""The input layer under every reader: bytes, text, numbers and tables."""
