"""Where signal comes from: LSL, BrainFlow, files and the simulator."""
