//! Fingerprints the source, so that the cache never serves what another engine computed.

use std::path::Path;

fn hash(path: &Path, skipped: &[&str], hasher: &mut blake3::Hasher) -> std::io::Result<()> {
    if path.is_file() {
        hasher.update(&std::fs::read(path)?);
    } else if path.is_dir() && !skipped.iter().any(|name| path.ends_with(name)) {
        let entries = std::fs::read_dir(path)?.map(|entry| entry.map(|entry| entry.path()));
        let mut entries = entries.collect::<Result<Vec<_>, _>>()?;
        entries.sort();
        entries.iter().try_for_each(|entry| hash(entry, skipped, hasher))?;
    }
    Ok(())
}

fn main() -> std::io::Result<()> {
    for (name, skipped) in [("ENGINE", &["cli", "report"][..]), ("RENDERER", &[])] {
        let mut hasher = blake3::Hasher::new();
        for source in ["src", "Cargo.lock"] {
            println!("cargo::rerun-if-changed={source}");
            hash(Path::new(source), skipped, &mut hasher)?;
        }
        println!("cargo::rustc-env=REPRISE_{name}={}", &hasher.finalize().to_hex()[..16]);
    }
    Ok(())
}
