//! A check's findings as Markdown: a line for each exhibit, the largest moves, and changed verdicts.

use std::collections::BTreeMap;

use super::moves::{Entry, Move, Standing, allowance};
use crate::report::text::{pipe_table, significant};

const LISTED_MOVES: usize = 25;

#[derive(Default)]
pub struct Summary {
    /// By exhibit.
    pub standings: BTreeMap<String, Standing>,
    pub allows_noise: bool,
}

impl Summary {
    fn moves(&self) -> impl Iterator<Item = (&String, &Move)> {
        self.standings.iter().flat_map(|(id, standing)| {
            let moves =
                if let Standing::Compared { moves, .. } = standing { &moves[..] } else { &[] };
            moves.iter().map(move |own| (id, own))
        })
    }

    fn allowance(&self) -> f64 {
        let simulated = |standing: &Standing| {
            if let Standing::Compared { simulated, .. } = standing { *simulated } else { 0 }
        };
        allowance(self.standings.values().map(simulated).sum())
    }

    fn is_unpaired(standing: &Standing) -> bool {
        matches!(standing, Standing::New | Standing::Gone)
    }

    /// The moves that count, and the snapshots that are missing or left over.
    pub fn changes(&self) -> usize {
        let allowed = self.allowance();
        let counts = |(_, own): &(&String, &Move)| !(self.allows_noise && own.is_noise(allowed));
        self.moves().filter(counts).count()
            + self.standings.values().filter(|own| Self::is_unpaired(own)).count()
    }

    /// Empty if nothing moved at all.
    pub fn markdown(&self) -> String {
        if self
            .standings
            .values()
            .all(|own| matches!(own, Standing::Compared { moves, .. } if moves.is_empty()))
        {
            return String::new();
        }
        let allowed = self.allowance();
        let exhibits: Vec<_> = self
            .standings
            .iter()
            .map(|(id, own)| vec![id.clone(), describe(own, allowed)])
            .collect();
        let mut text = pipe_table(&["exhibit", "against its snapshot"], &exhibits, 2);

        // What noise does not explain comes first.
        let mut moves: Vec<_> = self.moves().collect();
        let size = |own: &Move| own.percent().map_or(0.0, f64::abs);
        moves.sort_by(|(_, a), (_, b)| {
            a.is_noise(allowed).cmp(&b.is_noise(allowed)).then(size(b).total_cmp(&size(a)))
        });
        if !moves.is_empty() {
            let rows: Vec<_> =
                moves.iter().take(LISTED_MOVES).map(|(id, own)| move_row(id, own)).collect();
            let table = pipe_table(
                &["exhibit", "cell", "old", "new", "published", "move", "in s.e."],
                &rows,
                2,
            );
            text += &format!(
                "\nThe largest {} of {} moves. Noise explains up to {allowed:.1} s.e.\n\n{table}",
                rows.len(),
                moves.len()
            );
        }
        let verdict_row = |(id, own): (&String, &Move)| {
            let [old, new] = [&own.old, &own.new]
                .map(|entry| entry.as_ref().map_or(String::new(), |entry| entry.verdict.clone()));
            vec![id.clone(), own.cell.clone(), old, new]
        };
        let verdicts: Vec<_> =
            self.moves().filter(|(_, own)| own.changes_verdict()).map(verdict_row).collect();
        if !verdicts.is_empty() {
            text += &format!(
                "\nVerdicts that changed.\n\n{}",
                pipe_table(&["exhibit", "cell", "old", "new"], &verdicts, 4)
            );
        }
        text + "\n"
    }
}

fn describe(standing: &Standing, allowed: f64) -> String {
    match standing {
        Standing::New => "(no snapshot)".into(),
        Standing::Gone => "its manifest is gone, but its snapshot is still there".into(),
        Standing::Failed => "failed".into(),
        Standing::Compared { moves, .. } if moves.is_empty() => "holds".into(),
        Standing::Compared { cells, moves, .. } => {
            let beyond = moves.iter().filter(|own| !own.is_noise(allowed)).count();
            let verdicts = moves.iter().filter(|own| own.changes_verdict()).count();
            format!(
                "{} of {cells} moved, {beyond} beyond noise; {verdicts} verdicts changed",
                moves.len()
            )
        }
    }
}

fn move_row(id: &str, own: &Move) -> Vec<String> {
    // The value, and whichever other fields have changed.
    let show = |entry: &Option<Entry>, other: &Option<Entry>| {
        let Some((entry, other)) =
            entry.as_ref().map(|entry| (entry, other.as_ref().unwrap_or(entry)))
        else {
            return "(absent)".to_owned();
        };
        let fields = [
            ("s.e.", &entry.allowance, &other.allowance),
            ("published", &entry.published, &other.published),
        ];
        let changed = fields
            .into_iter()
            .filter(|(_, own, theirs)| own != theirs && entry.value == other.value);
        changed.fold(entry.value.clone(), |text, (name, own, _)| format!("{text}, {name} {own}"))
    };
    let signed = |size: Option<f64>, unit: &str| {
        size.map_or(String::new(), |size| {
            format!("{}{}{unit}", if size > 0.0 { "+" } else { "" }, significant(size, 2))
        })
    };
    let published = own.new.as_ref().or(own.old.as_ref()).map(|entry| entry.published.clone());
    vec![
        id.into(),
        own.cell.clone(),
        show(&own.old, &own.new),
        show(&own.new, &own.old),
        published.unwrap_or_default(),
        signed(own.percent(), "%"),
        signed(own.std_errors(), ""),
    ]
}
