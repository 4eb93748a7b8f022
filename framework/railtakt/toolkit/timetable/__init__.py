"""What follows from trains' calls: operating days, connections, short times and passengers."""
