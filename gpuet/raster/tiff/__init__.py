"""The blocks of a tiled TIFF, decoded and encoded directly.

GDAL still opens every file, and writes every header. But it takes twice as long as the codec alone to pass a block
through its cache, and it compresses the blocks of one file on one thread.
"""
