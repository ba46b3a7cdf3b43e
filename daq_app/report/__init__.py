"""A run as a page to hand over and as tables to work with, and every picture that a command draws."""
