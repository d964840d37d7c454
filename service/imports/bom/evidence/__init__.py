"""What the rest of a file says about a reading: its sums, designators and hierarchy."""
