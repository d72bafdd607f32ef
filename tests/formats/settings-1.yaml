# Settings for `neuromorph run`. Paths count from this file's folder.
# Apart from input and kind, every value is the default: change it, or delete the line.
format: 1

# Files or folders that `run` starts from.
input: neurons

# The folder that `run` writes to.
output: results

# The stages that `run` goes through; null takes those that fit the input.
stages: null

# soma or spine; null takes what the input's sidecar says, or else soma.
kind: soma

# The unit of the input files: um, nm, mm, or a number of µm per unit.
units: um

# Factor on z that undoes confocal stretch; auto estimates it from spines.
z_scale: 1.0

# X, Y and Z size of a stack's voxels in µm; null reads it from the file.
voxel_size: null

# The bases: a table of name, x, y, z, or Imaris measurement points.
points: null

# The dendrite mesh that the spines sit on, or a folder of them.
dendrites: null

# Seed of every random choice.
seed: 0

# Worker processes; null takes the CPUs that the process is given.
jobs: null

# Address of a Dask scheduler to work on; null works on this machine.
scheduler: null

# Redo work that is up to date.
force: false

# Finding the surfaces in a TIFF or Imaris stack.
stack:
  # What the voxels hold: intensity, mask or labels; auto tells by them.
  content: auto
  # The channel, counted from 1; null takes the first and says so.
  channel: null
  # The time point, counted from 1; null takes the first and says so.
  time_point: null
  # The intensity at the surface; null finds it by Otsu's method.
  threshold: null
  # Gaussian blur against noise in intensities, in the finest voxels.
  smoothing: 0.7
  # A piece with fewer voxels is a speck, and is dropped.
  smallest_piece: 27

# Splitting a VRML export into objects.
vrml:
  # What makes one object: each named group, each shape or the whole file; auto joins the shapes
  # of a group that overlap or lie close.
  objects: auto

# Repairing neurons.
repair:
  # Rays a face for the ambient occlusion.
  rays: 32
  # A hollow that holds less than this is left as it is, in µm³.
  smallest_cavity: 2.0
  # When to rebuild the whole surface by Poisson: auto does so only if lids cannot close the
  # damage.
  rebuild: auto
  # The Poisson engine, for repair and segment alike.
  engine: pymeshlab
  # The finest detail that a rebuilt neuron keeps, in µm.
  resolution: 0.3
  # Also write each neuron coloured by its occlusion.
  checks: false

# Cutting somas out of neurons.
segment:
  # Rays a face for the shape diameter.
  rays: 32
  # A body with a smaller shape diameter is not a soma, in µm.
  smallest_soma: 3.0
  # Poisson cells across a soma; twice as many give four times the faces.
  detail: 20
  # Also write each neuron coloured by its shape diameter.
  checks: false

# When a spine needs repair, and when it is beyond it.
spine_repair:
  # A spine is detached if its base is further off than this share of its length.
  base_tolerance: 0.06
  # A spine is refused if repair would add more than this share of its volume.
  max_invented_volume: 0.5
  # A spine is refused if gaps make up more than this share of its length.
  max_invented_length: 0.7

# Which protrusions of a dendrite count as spines.
detect:
  # A protrusion shorter than this is roughness, in µm.
  min_length: 0.25
  # A protrusion longer than this is a side branch, in µm.
  max_length: 5.0
  # A protrusion with a wider base is a swelling of the shaft, in µm.
  max_base_width: 1.5
  # A loose piece this near the dendrite is a detached spine, in µm; 0 for none.
  max_gap: 1.0

# How a soma or spine is cut into rings and measured.
features:
  # Regions of equal geodesic range from base to tip; a ring parts each two.
  regions: 7
  # How distance along the surface is found; heat is off by about 5%.
  geodesics: exact

# The mixture model, the columns that go into it, and how hard to search.
cluster:
  # The family: gaussian, von-mises, hybrid or ems.
  model: ems
  # Numbers of clusters to try, like 3, 2-6 or 2,4,8; null tries 2-10, or as many as the rows
  # allow.
  clusters: null
  # Columns to model, or all; null leaves out those that follow from the others.
  columns: null
  # Columns that are directions, besides those known by name; or all.
  angles: []
  # Columns that are angles with a period of half a turn, like a long axis.
  axes: []
  # The angles are in degrees, not radians.
  degrees: false
  # auto keeps sizes positive and bounded angles in range; none does not.
  transform: auto
  # Random starts for each number of clusters.
  restarts: 10
  # EM ends when a step gains less log likelihood than this per cell.
  tolerance: 1.0e-05
  # Most parents of a column in the network.
  max_parents: 5
  # Arcs that the network must have, each as parent->child.
  require: []
  # Arcs that the network may not have, each as parent->child; * is a wildcard.
  forbid: []
  # Refits that measure stability; null takes 20, and fewer for a large table.
  resamples: null
  # Leave out rows with an empty or text cell, rather than stop.
  drop_incomplete: false

# The rules, the group tests and the report.
explain:
  # A table of metadata, a row an object, to test against the clusters.
  groups: null
  # The bin width for each numeric column of the groups, in its own unit.
  bins: {}
  # The column of the groups whose objects are not independent, such as dendrite.
  nested_in: null
  # The shuffles in each permutation test.
  permutations: 1999
  # The corrected p-value below which a difference is reported.
  alpha: 0.05
  # The most conditions in a cluster's rule.
  max_conditions: 4
  # The folds in the cross-validation of the rules.
  folds: 10
  # The most objects in the check gallery; warnings go first.
  gallery: 200
  # The format of the figures.
  figure_format: svg

# What `simulate` draws from a model, and how it writes it.
simulate:
  # How many objects to draw.
  count: 100
  # Draw from this cluster alone; null draws from all.
  cluster: null
  # A share or count for each cluster; empty takes those of the fitted table.
  mix: []
  # Take the mix of clusters of the rows that match these, like age=C40.
  group: []
  # The table of names and groups that `group` refers to.
  groups: null
  # The clusters of those names; null takes the file beside the model.
  assignments: null
  # Conditions that every object must meet, like volume>0.3.
  where: []
  # Draws in a row that may miss the conditions before giving up.
  attempts: 2000
  # Write meshes; false writes only the table.
  meshes: true
  # The meshes' format.
  format: ply
  # Rounds of Loop subdivision; each gives four times the faces.
  resolution: 1
  # Most meshes on the contact sheet; 0 makes none.
  pictures: 48

# Tracings of dendritic arbors.
arbor:
  # Which trees to use: the basal dendrites, or all.
  neurites: basal
  # Widest gap bridged to reattach a branch that has no parent, in µm.
  max_gap: 5.0
  # Where no tree is labelled apical, take one that far outreaches the rest.
  find_apical: true
  # Leave an axon that starts on a basal dendrite out of the measures.
  drop_axon_branches: false
  # Spacing at which tracings are resampled and grown, in µm.
  step: 1.0
  # Distance between the spheres of a Sholl profile, in µm.
  sholl_step: 10.0

# Fitting, sampling and comparing tables of angles.
angles:
  # The columns that hold the angles; empty for every column of numbers.
  columns: []
  # Whether tables hold degrees, and not radians.
  degrees: false
  # The L1 penalty on each coupling: 0 for none, auto to scale it to the spread.
  penalty: auto
  # A square table of penalties, one a pair; a numeric penalty scales it.
  penalty_matrix: null
  # Whether a fit is also drawn.
  figures: true
  # How to draw: auto takes rejection wherever it is not the slower.
  sampler: auto
  # Gibbs sweeps dropped at the start of a chain.
  burn_in: 300
  # Gibbs sweeps between two draws of a chain.
  thinning: 10
  # Which nearest neighbour the divergence is estimated from.
  neighbours: 5

# Fitting and simulating the velocities of growing tips. Times are in the table's unit.
tips:
  # The column of track names, if not recognised.
  track: null
  # The column of times, if not recognised.
  time: null
  # The column of lengths, if not recognised.
  length: null
  # The column of velocities, if not recognised.
  velocity: null
  # The column of groups, if not recognised.
  group: null
  # Whether the table has a column of times, then one of lengths a track.
  wide: false
  # Whether each group is also fitted by itself.
  by_group: true
  # The time between frames, if times are frame numbers or absent.
  frame_interval: null
  # How many steps of a track make one velocity.
  window: 1
  # A step this many times longer than is usual in its track is a gap.
  max_gap: 1.5
  # Faster moves are outliers, in µm a time unit; null to estimate it.
  max_speed: null
  # Whether a tip's state carries over along its track, which gives rates.
  switching: true
  # How many Gibbs chains to run.
  chains: 4
  # Iterations dropped at the start of each chain.
  burn_in: 300
  # Iterations kept of each chain; null to go on until they mix.
  draws: null
  # The posterior probability inside each interval.
  interval: 0.99
  # Whether a fit is also drawn.
  figures: true
  # The number of points in a simulated track.
  points: 300

# Limits that keep one bad file from taking the machine. All lie well above real data.
limits:
  # Time allowed for one object, in seconds.
  seconds: 1800.0
  # Memory allowed for one worker, in GB.
  memory_gb: 8.0
  # Most faces, or vertices, in one mesh file.
  faces: 50000000
  # Most voxels in one image stack.
  voxels: 2000000000
  # Deepest nesting in a VRML, ASC or YAML file.
  nesting: 200
  # Most rows in a table or points in a tracing.
  rows: 10000000
