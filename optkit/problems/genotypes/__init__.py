"""SNP calls as laboratories write them."""
