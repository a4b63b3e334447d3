"""The page and the Office add-in: a static site, made from the declarations, that computes in the browser."""
