"""Tables, life tables and their audit."""
