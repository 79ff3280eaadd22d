"""What every kernel stands on: compiling, its cache, random streams and array types."""
