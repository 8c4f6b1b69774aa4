"""From files to typed rows. Nothing here imports Stone Soup."""
