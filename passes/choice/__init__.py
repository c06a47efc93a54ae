"""What circuits cost on a target, and the one chooser that picks among them."""
