"""The process that owns a run: it writes the folder while the runtime searches."""
