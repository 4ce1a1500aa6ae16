"""The full nonlinear analysis of one signal (Harikumar and Vijayakumar). Lengths of time are in samples."""
