"""Set k-cover, and the covers that places and genotypes make."""
