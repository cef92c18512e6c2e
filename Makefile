PROFILE ?= standard
REPRISE = cargo run --locked --

.PHONY: replicate check test compare lint bench clean

replicate:
	$(REPRISE) run experiments --profile $(PROFILE)

check:
	$(REPRISE) check experiments --profile $(PROFILE)

test:
	cargo test --locked

# Needs Debian's dynare and dynare-doc.
compare:
	cargo test --locked --test cli -- --ignored --nocapture dynare::every_packaged_example

lint:
	cargo fmt --check
	cargo clippy --locked --all-targets -- -D warnings

bench:
	$(REPRISE) run experiments --force --output target/bench --cache target/bench/cache > /dev/null

clean:
	cargo clean
	rm -rf .reprise
