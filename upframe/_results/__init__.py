"""What calls return, and the forms in which it is shown and saved."""
