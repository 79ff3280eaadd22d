"""Islands and their coordinator, as plain objects that any runtime can host."""
