"""From a function to compiled code, and the caches between them. No physics."""
