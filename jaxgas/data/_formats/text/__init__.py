"""Text: bytes to lines (`decode`), lines to fields, and `header`, `layout` and `tables` in turn."""
