"""Each kind of interval has a file here, and the catalogue lists them."""
