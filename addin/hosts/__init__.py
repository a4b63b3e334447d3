"""The spreadsheets. Each is thin over `addin.call` and the declarations."""
