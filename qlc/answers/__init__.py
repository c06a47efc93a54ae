"""What comes back to the user: reports, checked solutions, measured numbers, tables and plots."""
