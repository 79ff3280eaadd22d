"""From overrides to a checked job."""
