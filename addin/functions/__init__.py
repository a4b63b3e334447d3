"""The worksheet functions. Every module here is imported, and its declarations reach every host."""
