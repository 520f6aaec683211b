"""The search for the best mapping of a code's symbols to unlike disks (Greenan's thesis, chapter 7)."""
