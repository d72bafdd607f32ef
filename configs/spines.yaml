# Single spines with marked bases to classes, clusters, simulated spines and a report.
# Paths count from this file's folder. `neuromorph init --kind spine` lists every setting.
kind: spine
input: ../data-samples/spines
points: ../data-samples/spine-points.csv
output: ../results/spines
# For confocal data, which blur stretches along z, give a factor such as 0.25, or auto.
z_scale: 1
explain:
  groups: ../data-samples/spine-groups.csv
  nested_in: dendrite
simulate:
  count: 10
