//! The commands of a file that ask for results.

use indexmap::IndexMap;

#[derive(Clone)]
pub struct Task {
    /// In lower case, as its options are.
    pub name: String,
    /// Each as written. A flag has an empty value.
    pub options: IndexMap<String, String>,
    pub variables: Vec<String>,
    /// Its number among the commands that solve the model, if it is one.
    pub number: Option<usize>,
    /// Whether a statement since the last `estimation` has replaced one of its estimates.
    pub drops_estimates: bool,
}

#[derive(Clone, Default)]
pub struct Script {
    pub tasks: Vec<Task>,
    /// By the name of each `shock_groups` block.
    pub groups: IndexMap<String, IndexMap<String, Vec<String>>>,
    /// Blocks that only tasks use, and that were not read.
    pub unread: Vec<String>,
    pub matlab_lines: usize,
    /// `model(linear)`.
    pub is_linear: bool,
    pub has_occbin: bool,
}
