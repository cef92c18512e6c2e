//! Exhibits: verdicts, tables, figures, snapshots and the scoreboard.

mod draw;
pub mod exhibit;
pub mod figure;
mod html;
mod latex;
pub mod listing;
pub mod outputs;
pub mod record;
pub mod replication;
pub mod run_record;
mod scoreboard;
pub mod snapshot;
mod source;
mod table;
pub mod text;
mod typeset;
pub mod verdict;
