//! The step results that a table or a figure draws on.

use std::collections::HashMap;

use indexmap::IndexMap;

use crate::doubt::Doubt;
use crate::error::{Error, Result};
use crate::frame::Frame;
use crate::pipeline::sweep::{Piece, pieces};

/// By node.
pub type Results = HashMap<usize, Result<Source, Gap>>;

pub struct Source {
    pub frame: Frame,
    pub doubts: Vec<Doubt>,
}

/// Why a step has no result: its data are missing, or it failed.
#[derive(Clone)]
pub struct Gap {
    pub note: String,
    pub is_failure: bool,
}

/// How ids are shown.
pub type Labels = IndexMap<String, String>;

pub fn label_of(labels: &Labels, id: &str) -> String {
    labels.get(id).map_or(id, String::as_str).to_owned()
}

/// Fills `$name` from the coordinates. A template that is just a coordinate's name needs no `$`.
pub fn fill(template: &str, coordinates: &[(&str, &str)]) -> Result<String> {
    let lookup =
        |name: &str| coordinates.iter().find(|(other, _)| *other == name).map(|(_, label)| *label);
    let unknown = |name| {
        Error::unknown("name", name, coordinates.iter().map(|(name, _)| name))
            .context(format!("in `{template}`"))
    };
    let fill = |piece| match piece {
        Piece::Text(text) => Ok(text),
        Piece::Variable { name, .. } => lookup(name).ok_or_else(|| unknown(name)),
    };
    lookup(template).map_or_else(
        || pieces(template).into_iter().map(fill).collect(),
        |label| Ok(label.to_owned()),
    )
}

/// Whether a template could give this id, when the names that are not coordinates may be anything.
pub fn could_give(template: &str, coordinates: &[(&str, &str)], id: &str) -> bool {
    if let Ok(filled) = fill(template, coordinates) {
        return filled == id;
    }
    let (mut rest, mut is_anchored) = (id, true);
    for piece in pieces(template) {
        let text = match piece {
            Piece::Text(text) => text,
            Piece::Variable { name, .. } => {
                match coordinates.iter().find(|(other, _)| *other == name) {
                    Some((_, label)) => label,
                    None => {
                        is_anchored = false;
                        continue;
                    }
                }
            }
        };
        match rest.find(text) {
            Some(start) if start == 0 || !is_anchored => {
                (rest, is_anchored) = (&rest[start + text.len()..], true)
            }
            _ => return false,
        }
    }
    rest.is_empty() || !is_anchored
}
