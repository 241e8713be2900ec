"""What codes need of files: how each lies in one, and the matrices that code strings name.

Users' data is read and written by `fecgen.formats`.
"""
