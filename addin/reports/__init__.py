"""The reports. Each module has a function `report`, declared like a worksheet function."""
