PROFILE ?= standard

.PHONY: replicate check accept

# Regenerates every exhibit into output/.
replicate:
	reprise run experiments --profile $(PROFILE)

# Fails if a number has moved from its snapshot.
check:
	reprise check experiments --profile $(PROFILE)

# Pins today's numbers. Read the diff of snapshots/ before you commit it.
accept:
	reprise check experiments --profile $(PROFILE) --accept
