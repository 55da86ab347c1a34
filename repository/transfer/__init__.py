"""Import and export. Readers turn a source into records, and one loader stores them."""
