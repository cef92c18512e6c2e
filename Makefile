PROFILE ?= standard
REPRISE = cargo run --locked --

.PHONY: replicate check test test-slurm compare test-latex lint lint-workflows bench dist clean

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

# Needs Debian's texlive-latex-base and texlive-latex-recommended, and the outputs of `make replicate`.
test-latex:
	cargo test --locked --test cli -- --ignored latex::

lint:
	cargo fmt --check
	cargo clippy --locked --all-targets -- -D warnings

# Ours, and the one that `reprise init` writes. Needs actionlint.
lint-workflows:
	rm -rf target/new-project
	$(REPRISE) init target/new-project
	actionlint .github/workflows/*.yml target/new-project/.github/workflows/*.yml

bench:
	cargo bench --locked --profile dev --bench peers

# A wheel in target/wheels/. The development profile is the optimised one, and builds far sooner.
dist:
	python3 -m venv target/maturin
	target/maturin/bin/pip install --quiet 'maturin>=1.8,<2'
	REPRISE_BUNDLE_PAPERS=1 target/maturin/bin/maturin build --locked --profile dev

clean:
	cargo clean
	rm -rf .reprise
