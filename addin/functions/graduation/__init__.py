"""Laws of mortality, graduation and the tests of a fit."""
