//! Parallel work whose result does not depend on the threads.

use rayon::prelude::*;

use crate::error::Result;

pub trait InOrder<T: Send>: IndexedParallelIterator<Item = Result<T>> {
    /// Every value, or else the first item's error. Rayon's own `collect` gives whichever error
    /// a thread meets first.
    fn in_order(self) -> Result<Vec<T>> {
        self.collect::<Vec<_>>().into_iter().collect()
    }
}

impl<T: Send, I: IndexedParallelIterator<Item = Result<T>>> InOrder<T> for I {}
