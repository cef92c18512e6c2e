//! Models from `tests/fixtures/`, for the unit tests.

use std::path::Path;

use super::economy::Economy;
use crate::files;

pub fn economy(name: &str) -> Economy {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(name);
    let file = super::economy::read(&path, &Default::default(), &files::read_text).unwrap();
    Economy::new(file.model, file.calibration).unwrap()
}
