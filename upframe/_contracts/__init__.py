"""What plugins give and get. Import the modules singly: listing plugins must not load the heavy ones."""
