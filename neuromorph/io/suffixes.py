"""The file name endings of each family of formats."""

MESHES = (".ply", ".obj", ".off", ".stl", ".glb")
VRML = (".wrl", ".vrml")
STACKS = (".tif", ".tiff", ".ims")
CONTAINERS = VRML + STACKS
