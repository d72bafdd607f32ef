"""The file name endings of each family of formats."""

MESHES = (".ply", ".obj", ".off", ".stl", ".glb")
VRML = (".wrl", ".vrml")
TIFF = (".tif", ".tiff")
STACKS = (*TIFF, ".ims", ".czi", ".lif", ".nd2")
CONTAINERS = VRML + STACKS
SHAPES = MESHES + CONTAINERS
TRACINGS = (".swc", ".eswc", ".asc", ".xml", ".traces")
TABLES = (".csv", ".tsv", ".txt", ".xlsx")
# A PLY file that holds one object of a container, named so that no search for meshes finds it.
UNPACKED = ".unpacked"
