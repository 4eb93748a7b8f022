"""What a line plan asks beyond its stops: repetitions, time slots and couplings."""
