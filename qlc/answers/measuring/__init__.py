"""Running circuits on devices, and turning their counts into numbers with standard errors."""
