//! For `#[serde(with)]`: nalgebra serialises a dynamic matrix only with its `std` feature.

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::Matrix;

pub fn serialize<S: Serializer>(matrix: &Matrix, serializer: S) -> Result<S::Ok, S::Error> {
    (matrix.shape(), matrix.as_slice()).serialize(serializer)
}

pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Matrix, D::Error> {
    let ((rows, columns), values): ((usize, usize), Vec<f64>) =
        Deserialize::deserialize(deserializer)?;
    Ok(Matrix::from_vec(rows, columns, values))
}
