//! Fingerprints the source, so that the cache never serves what other code computed, and lists the
//! files that `reprise init` writes.

#[path = "src/fingerprint/mod.rs"]
mod fingerprint;
#[path = "src/walk.rs"]
mod walk;

use std::io::{Error, Result};
use std::path::{Path, PathBuf};

fn main() -> Result<()> {
    for path in ["src", "templates", "Cargo.toml", "Cargo.lock"] {
        println!("cargo::rerun-if-changed={path}");
    }
    let out = PathBuf::from(std::env::var_os("OUT_DIR").unwrap_or_default());
    let files = fingerprint::read_package(Path::new("."))?;
    let package = fingerprint::Package::new(&files).map_err(Error::other)?;
    println!("cargo::rustc-env=REPRISE_ENGINE={}", package.whole());
    let steps = Vec::from_iter(package.fingerprints_under("steps"));
    std::fs::write(out.join("fingerprints.rs"), format!("&{steps:?}"))?;

    let mut code = String::new();
    for (name, folder) in [("COMMON", "templates/common"), ("STARTER", "templates/starter")] {
        code += &bundle(name, folder, &walk::files_under(Path::new(folder), &[])?)?;
    }
    // Only an installed program holds the papers. Otherwise editing a manifest would mean a rebuild.
    println!("cargo::rerun-if-env-changed=REPRISE_BUNDLE_PAPERS");
    let is_release = std::env::var("PROFILE").is_ok_and(|profile| profile == "release")
        || std::env::var_os("REPRISE_BUNDLE_PAPERS").is_some();
    code += &bundle(
        "PAPERS",
        ".",
        &if is_release { walk::papers(Path::new("."))? } else { Vec::new() },
    )?;
    std::fs::write(out.join("bundles.rs"), code)
}

fn bundle(name: &str, base: &str, files: &[PathBuf]) -> Result<String> {
    let mut code = format!("const {name}: Bundle = &[\n");
    for file in files {
        println!("cargo::rerun-if-changed={}", file.parent().unwrap_or(file).display());
        // Packaging drops hidden files, so a template spells its leading dot out.
        let target = file.strip_prefix(base).unwrap_or(file).to_string_lossy().replace("dot.", ".");
        code += &format!("({target:?}, include_bytes!({:?})),\n", std::path::absolute(file)?);
    }
    Ok(code + "];\n")
}
