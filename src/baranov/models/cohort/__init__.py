"""What ISVPA and XSA share: all that follows once numbers and F at age are known."""
