"""Looks for the certificate with the greatest bound. Only the checker says what that bound is."""
