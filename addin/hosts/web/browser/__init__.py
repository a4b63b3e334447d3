"""What runs in the browser, in Pyodide. It gives the page everything that it shows, as JSON."""
