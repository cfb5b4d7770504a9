"""What every other part uses: errors, the limits of a call, tolerances, and array types."""
