"""LibreOffice Calc: an extension whose shim talks over pipes to a worker in our Python."""
