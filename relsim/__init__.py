"""How likely is this storage system to lose data, and why?"""
