"""Where the coordinator and the islands live."""
