//! The fingerprints of this build's code, which `build.rs` takes.

/// Of all the code, without comments and tests.
pub const WHOLE: &str = env!("REPRISE_ENGINE");

/// Each module of steps, and the fingerprint of the code that it can reach.
const BY_MODULE: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/fingerprints.rs"));

/// Of the code that the type of this full name can reach.
pub fn reached_by(type_name: &str) -> &'static str {
    let module = type_name.rsplit_once("::").and_then(|(path, _)| path.split_once("::"));
    let entry = BY_MODULE.iter().find(|(name, _)| module.is_some_and(|(_, own)| own == *name));
    entry.map_or(WHOLE, |(_, fingerprint)| fingerprint)
}
