//! Macro-free text that remembers where each of its lines came from.

use std::path::Path;
use std::rc::Rc;

use crate::error::{Error, Place};
use crate::model::lexer::Mistake;

#[derive(Default)]
pub struct Source {
    pub text: String,
    origins: Vec<Origin>,
    /// What a user should know about the definitions that they gave.
    pub notices: Vec<String>,
}

struct Origin {
    start: usize,
    file: Rc<Path>,
    line: usize,
    /// Where the first substitution is. Columns after it are not those of the file.
    unchanged: usize,
}

impl Source {
    /// The text that is added next is this line, as expanded.
    pub(super) fn begin_line(&mut self, file: &Rc<Path>, line: usize, written: &str) {
        let unchanged = written.find("@{").unwrap_or(usize::MAX);
        self.origins.push(Origin {
            start: self.text.len(),
            file: Rc::clone(file),
            line,
            unchanged,
        });
    }

    pub fn place(&self, offset: usize) -> Place {
        let after = self.origins.partition_point(|origin| origin.start <= offset);
        let Some(origin) = self.origins.get(after.saturating_sub(1)) else {
            return Place::default();
        };
        let column = Some(offset - origin.start).filter(|&column| column <= origin.unchanged);
        Place { column, ..Place::line(&*origin.file, origin.line) }
    }

    pub fn locate(&self, mistake: Mistake) -> Error {
        Error::input(mistake.message).at(self.place(mistake.offset))
    }
}
