PROFILE ?= standard
# Such as FLAGS=--allow-commands, if a step runs one of your programs.
FLAGS ?=

.PHONY: replicate check accept

# Regenerates every exhibit into output/.
replicate:
	reprise run experiments --profile $(PROFILE) $(FLAGS)

# Fails if a number has moved from its snapshot.
check:
	reprise check experiments --profile $(PROFILE) $(FLAGS)

# Pins today's numbers. Read the diff of snapshots/ before you commit it.
accept:
	reprise check experiments --profile $(PROFILE) $(FLAGS) --accept
