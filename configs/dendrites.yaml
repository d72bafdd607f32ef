# Whole dendrites to spines, classes, clusters and a report.
# Paths count from this file's folder. `neuromorph init --kind spine` lists every setting.
kind: spine
input: ../data-samples/dendrite.ply
output: ../results/dendrites
stages: [segment, features, classify, cluster, explain]
