"""Stage 5: further sources add their columns by the issuer, and a register adds its defaults."""
