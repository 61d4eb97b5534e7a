"""What a holding becomes under an adjustment, what it pays and what it delivers."""
