"""What lies between the loop and a solver plugin."""
