PROFILE ?= standard
REPRISE = cargo run --locked --

.PHONY: replicate check test test-slurm compare lint bench clean

replicate:
	$(REPRISE) run experiments --profile $(PROFILE)

check:
	$(REPRISE) check experiments --profile $(PROFILE)

test:
	cargo test --locked

# Needs Debian's dynare, dynare-doc and octave-io.
compare:
	cargo test --locked --test cli -- --ignored --nocapture dynare::every_packaged_example dialect::every_command whole_file::every_

# Needs Debian's slurmctld, slurmd, slurm-client and munge.
test-slurm:
	tests/with-slurm cargo test --locked --test cli -- --ignored --test-threads 1 slurm::

lint:
	cargo fmt --check
	cargo clippy --locked --all-targets -- -D warnings

bench:
	cargo bench --locked --profile dev --bench peers

clean:
	cargo clean
	rm -rf .reprise
