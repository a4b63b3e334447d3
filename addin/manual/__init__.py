"""The help, the reference and the gallery, all made from the declarations."""
