# The soma and spine pipelines as pattern rules. Copy this beside your data, set the three paths,
# and run `make -j4`, `make somas` or `make spines`. Make cannot handle spaces in file names.
SAMPLES := $(dir $(lastword $(MAKEFILE_LIST)))../data-samples
NEURONS ?= $(SAMPLES)/neurons
SPINES ?= $(SAMPLES)/spines
POINTS ?= $(SAMPLES)/spine-points.csv

EXTENSION ?= ply
OUT ?= results
NEUROMORPH ?= neuromorph
# How to read the inputs, such as --units nm or --z-scale 0.25.
READ ?=

names = $(patsubst $(1)/%.$(EXTENSION),%,$(shell find $(1)/ -name '*.$(EXTENSION)'))

.PHONY: all somas spines
.SECONDARY:

all: somas spines
somas: $(OUT)/somas/report/report.html $(OUT)/somas/simulated/features.csv
spines: $(OUT)/spines/report/report.html $(OUT)/spines/simulated/features.csv \
        $(OUT)/spines/classes.csv

$(OUT)/somas/repaired/%.ply: $(NEURONS)/%.$(EXTENSION)
	$(NEUROMORPH) repair $< -o $@ $(READ)

$(OUT)/somas/segmented/%.ply: $(OUT)/somas/repaired/%.ply
	$(NEUROMORPH) segment $< -o $@

$(OUT)/somas/features.csv: $(patsubst %,$(OUT)/somas/segmented/%.ply,$(call names,$(NEURONS)))
	$(NEUROMORPH) features $(OUT)/somas/segmented -o $@

# Spines are small and many, so one command takes the folder and skips those that are up to date.
$(OUT)/spines/repaired/status.csv: $(shell find $(SPINES)/ -type d -o -name '*.$(EXTENSION)') $(POINTS)
	$(NEUROMORPH) repair $(SPINES) -o $(@D) --kind spine --points $(POINTS) $(READ)
	@touch $@

$(OUT)/spines/features.csv: $(OUT)/spines/repaired/status.csv
	$(NEUROMORPH) features $(<D) -o $@
	@touch $@

%/classes.csv: %/features.csv
	$(NEUROMORPH) classify $< -o $@

%/clusters/model.json: %/features.csv
	$(NEUROMORPH) cluster $< -o $(@D)

%/report/report.html: %/features.csv %/clusters/model.json
	$(NEUROMORPH) explain $< $*/clusters/assignments.csv --model $*/clusters/model.json -o $(@D)

%/simulated/features.csv: %/clusters/model.json
	$(NEUROMORPH) simulate $< -n 10 -o $(@D)
