"""The description of a storage system: frozen tables, and the file that loads into them."""
