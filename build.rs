//! Fingerprints the source, so that the cache never serves what another engine computed, and lists
//! the files that `reprise init` writes.

#[path = "src/walk.rs"]
mod walk;

use std::io::Result;
use std::path::{Path, PathBuf};

fn main() -> Result<()> {
    for path in ["src", "templates", "Cargo.lock"] {
        println!("cargo::rerun-if-changed={path}");
    }
    for (name, skipped) in [("ENGINE", &["cli", "report"][..]), ("RENDERER", &[])] {
        let mut hasher = blake3::Hasher::new();
        for file in
            walk::files_under(Path::new("src"), skipped)?.into_iter().chain(["Cargo.lock".into()])
        {
            hasher.update(&std::fs::read(file)?);
        }
        println!("cargo::rustc-env=REPRISE_{name}={}", &hasher.finalize().to_hex()[..16]);
    }

    let mut code = String::new();
    for (name, folder) in [("COMMON", "templates/common"), ("STARTER", "templates/starter")] {
        code += &bundle(name, folder, &walk::files_under(Path::new(folder), &[])?)?;
    }
    // Only an installed program holds the papers. Otherwise editing a manifest would mean a rebuild.
    let is_release = std::env::var("PROFILE").is_ok_and(|profile| profile == "release");
    code += &bundle(
        "PAPERS",
        ".",
        &if is_release { walk::papers(Path::new("."))? } else { Vec::new() },
    )?;
    std::fs::write(
        Path::new(&std::env::var_os("OUT_DIR").unwrap_or_default()).join("bundles.rs"),
        code,
    )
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
