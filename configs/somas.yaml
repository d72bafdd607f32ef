# Damaged neurons to somas, clusters, simulated somas and a report.
# Paths count from this file's folder. `neuromorph init` lists every setting.
kind: soma
input: ../data-samples/neurons
output: ../results/somas
simulate:
  count: 10
